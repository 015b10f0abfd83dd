// The tests add this file to package disk when they build for Wine. Wine 8 lacks the way
// in which os.RemoveAll deletes, and Go has this switch for testing its older one.

package disk

import _ "unsafe" // for go:linkname

//go:linkname deleteTheOldWay internal/syscall/windows.TestDeleteatFallback
var deleteTheOldWay bool

func init() { deleteTheOldWay = true }
