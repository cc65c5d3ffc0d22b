"""Reading logs, replay, exports and summaries."""
