"""Text formats of data loggers, in which a header of a fixed form says where the values are."""
