// Package mailbox tests the binary's upstream mailboxes, logins and listeners.
package mailbox
