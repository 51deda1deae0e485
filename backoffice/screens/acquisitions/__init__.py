"""Orders, requests, receiving and serial check-in."""
