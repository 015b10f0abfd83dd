package disk

// InheritOwner does nothing on Windows, where a new file inherits the rights of its folder.
func InheritOwner(string) error { return nil }
