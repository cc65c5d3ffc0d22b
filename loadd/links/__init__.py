"""The lab's other protocols, each a thin front on the service."""
