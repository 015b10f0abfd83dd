// Package startmenu is what the entries do that the .msi puts into Windows' Start menu.
package startmenu
