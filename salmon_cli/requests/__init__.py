"""What each command can be asked. An option is declared here once, and nowhere else."""
