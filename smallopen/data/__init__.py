"""Reading tables of series, in the forms in which people save them."""
