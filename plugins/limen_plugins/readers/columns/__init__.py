"""From rows of cells to checked columns: what the formats of text and workbooks share."""
