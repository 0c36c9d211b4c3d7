"""What every layer needs: errors, numbers in words, JSON, intervals, and the interface to workers."""
