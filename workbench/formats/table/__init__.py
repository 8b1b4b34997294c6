"""The one reader and writer of delimited text and spreadsheets."""
