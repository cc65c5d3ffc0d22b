"""One file for each part. Nothing here knows about loadd."""
