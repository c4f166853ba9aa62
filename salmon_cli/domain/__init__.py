"""What the numbers are: units, series and limits. It knows no file, config or option."""
