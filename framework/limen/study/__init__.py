"""The study as it is written: tables, paths and parts. It computes nothing."""
