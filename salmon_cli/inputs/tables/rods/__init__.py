"""Rod catches, with the rates and counts that turn them into spawners."""
