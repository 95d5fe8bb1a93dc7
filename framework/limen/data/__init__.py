"""Tables and text, as users save them."""
