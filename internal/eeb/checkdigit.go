package eeb

import (
	"fmt"
	"regexp"
)

var (
	kvnrForm = regexp.MustCompile(`^[A-Z][0-9]{9}$`)
	ikForm   = regexp.MustCompile(`^[0-9]{9}$`)
)

// ValidKVNR reports whether s is a capital letter, eight digits and their check digit.
func ValidKVNR(s string) bool {
	return kvnrForm.MatchString(s) && checkDigit(fmt.Sprintf("%02d%s", s[0]-'A'+1, s[1:9]), 1) == s[9]
}

// ValidIK reports whether s is an Institutionskennzeichen with the right check digit.
func ValidIK(s string) bool {
	return ikForm.MatchString(s) && checkDigit(s[2:8], 2) == s[8]
}

// checkDigit differs from Luhn's: it is the sum's last digit, not its complement.
func checkDigit(digits string, firstWeight int) byte {
	sum, weight := 0, firstWeight
	for _, digit := range digits {
		product := int(digit-'0') * weight
		sum += product/10 + product%10
		weight = 3 - weight
	}
	return '0' + byte(sum%10)
}
