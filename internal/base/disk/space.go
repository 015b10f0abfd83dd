package disk

// Space is the room on one volume, in bytes. Free is what this user may still write.
type Space struct{ Free, Total uint64 }

// Low reports whether less than 2 GiB is free: a KIM mail may have 700 MiB, and lies on
// disk twice while it is stored. On a small volume, the limit is a fifth of it.
func (s Space) Low() bool { return s.Free < min(2<<30, s.Total/5) }

// Full reports whether less is free than the Margin.
func (s Space) Full() bool { return s.Free < s.Margin() }

// Margin is the room that deleting data may need before it frees any: 8 MiB, or a sixteenth of a small volume.
func (s Space) Margin() uint64 { return min(8<<20, s.Total/16) }
