"""Where sites are drawn, the land beneath them, and the data behind the map and the replay."""
