"""Fields and their 880s, which give them in other scripts."""
