"""Plans and studies as matplotlib figures."""
