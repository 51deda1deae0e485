"""The catalog for readers and other systems: pages, SRU and OAI-PMH. It changes no record."""
