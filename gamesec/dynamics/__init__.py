"""What the game needs to know about a plant, behind one interface."""
