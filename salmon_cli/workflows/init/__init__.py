"""A new project: a commented config, for example tables or for the user's own."""
