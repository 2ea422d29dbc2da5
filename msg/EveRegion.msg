# An estimate with what EveEstimate has no field for. At their defaults, the two mean the same.

EveEstimate estimate  # It shares its ids with eve_estimates
Ring[] holes          # [m] Parts of the estimate's polygon where the eavesdropper is not
float64 height_error  # [m] The antenna is within this of the estimate's position.z
