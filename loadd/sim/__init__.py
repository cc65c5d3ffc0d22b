"""The simulated bench: chips at register level, circuits, batteries and faults."""
