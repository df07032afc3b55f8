"""What a RESTCONF request means and how its reply is written (RFC 8040), apart from any HTTP server."""
