"""The control process, and its link to the service."""
