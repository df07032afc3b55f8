"""XPath 1.0 as YANG uses it (RFC 7950 section 6.4), evaluated on our own trees."""
