"""What makes a twin: its declaration, its fallback, its record, and the libraries' releases."""
