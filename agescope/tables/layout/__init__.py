"""Finding the tables in a sheet, and their ages or times."""
