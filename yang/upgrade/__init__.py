"""What another <system> and other modules would do to a device's <running>. Start at `preview`."""
