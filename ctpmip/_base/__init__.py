"""What every layer may use: errors, options, the clock, files and child processes."""
