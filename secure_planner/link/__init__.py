"""The one owner of the radio link: the channel, the wiretap code and the power."""
