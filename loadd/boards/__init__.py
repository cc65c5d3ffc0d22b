"""Board descriptions, wired to drivers."""
