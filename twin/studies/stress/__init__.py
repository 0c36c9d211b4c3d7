"""`twin stress`: each site knocked out in turn."""
