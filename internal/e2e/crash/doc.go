// Package crash tests that the binary loses and doubles no mail when it is
// killed or stopped, when the disk is full, or when upstream breaks off.
//
// The long form is: make crash KILLS=2000
package crash
