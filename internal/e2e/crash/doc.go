// Package crash tests that the binary loses and doubles no mail when it is
// killed or stopped, when the disk is full, or when upstream breaks off.
//
// The long form is: go test ./internal/e2e/crash -run Kill -v -kills 200 -seed 1
package crash
