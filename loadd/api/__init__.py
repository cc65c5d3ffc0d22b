"""The REST API: a thin front on the service."""
