package disk

// Space is the room on one volume, in bytes. Free is what this user may still write.
type Space struct{ Free, Total uint64 }

// Low reports whether less than 1 GiB is free, which the largest KIM mail needs.
// On a volume below 10 GiB, that is less than a tenth of it.
func (s Space) Low() bool { return s.Free < min(1<<30, s.Total/10) }
