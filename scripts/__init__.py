"""Jobs that maintain and check the project. The Makefile runs them."""
