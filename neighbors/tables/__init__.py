"""A user's table, the changes that give its neighbours, and the forms in which it arrives."""
