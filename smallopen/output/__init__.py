"""Neutral tables and charts, and one writer for each format."""
