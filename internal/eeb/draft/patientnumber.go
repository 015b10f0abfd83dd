package draft

import "strings"

// IsPatientNumber reports whether a draft takes this text as its Patientennummer.
func IsPatientNumber(text string) bool {
	return patientNumberForm.MatchString(text) && strings.ContainsAny(text, "0123456789")
}
