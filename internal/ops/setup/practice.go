package setup

import (
	"regexp"
	"slices"
	"strings"

	"eeb-proxy/internal/base/lang"
)

var (
	streetAndNumber = regexp.MustCompile(`^(.*?\pL\.?)[ ,]*([0-9]+(?: ?\pL)?(?: ?[-/–] ?(?:[0-9]+(?: ?\pL)?|\pL))*)$`)
	codeAndCity     = regexp.MustCompile(`^(?:D-)?([0-9]{5})[ ,]*(\pL.*)?$`)
	labelledNumber  = regexp.MustCompile(`(?i)^(bsnr|kzva|ik)[ :]*(.*)$`)
)

// splitStreet reads "Marktplatz 2". The number is "" if there is none at the end.
func splitStreet(text string) (street, number string) {
	if parts := streetAndNumber.FindStringSubmatch(text); parts != nil {
		return parts[1], parts[2]
	}
	return text, ""
}

// splitPostalCode reads "44227" and "44227 Dortmund".
func splitPostalCode(text string) (code, city string) {
	if parts := codeAndCity.FindStringSubmatch(text); parts != nil {
		return parts[1], parts[2]
	}
	return text, ""
}

func (s *session) askPractice() error {
	p := &s.practice
	return inOrder(
		func() error { return s.learn(flagName, s.learned[flagName], s.detail("name", &p.Name)) },
		s.askSiteNumber,
		func() error { return s.learn(flagStreet, s.learned[flagStreet], s.setStreet) },
		s.askHouseNumber,
		s.askTown,
		func() error { return s.ask(flagPhone, "", s.detail("phone", &p.Phone)) },
	)
}

// askTown does not complete another address with parts of the directory's.
func (s *session) askTown() error {
	p := &s.practice
	if street, _ := splitStreet(s.learned[flagStreet]); street != p.Street {
		delete(s.learned, flagPostalCode)
		delete(s.learned, flagCity)
	}
	if err := s.learn(flagPostalCode, s.learned[flagPostalCode], s.setPostalCode); err != nil {
		return err
	}
	if p.City == "" && p.PostalCode == s.learned[flagPostalCode] {
		return s.learn(flagCity, s.learned[flagCity], s.detail("city", &p.City))
	}
	return s.assume(flagCity, p.City, s.detail("city", &p.City))
}

// detail accepts what insurers accept for the configuration key.
func (s *session) detail(key string, field *string) func(string) error {
	return func(answer string) error {
		*field = answer
		for _, fault := range s.practice.Details().Faults() {
			if fault.Field == key {
				return lang.Errorf("%s", fault.Problem)
			}
		}
		return nil
	}
}

func (s *session) setStreet(answer string) error {
	if !s.has(flagHouseNumber) { // else a number may be part of the name, as in "Straße 70"
		answer, s.practice.HouseNumber = splitStreet(answer)
	}
	return s.detail("street", &s.practice.Street)(answer)
}

// askHouseNumber keeps a number that was typed twice out of the street.
func (s *session) askHouseNumber() error {
	p := &s.practice
	err := s.assume(flagHouseNumber, p.HouseNumber, s.detail("house_number", &p.HouseNumber))
	if street, twice := strings.CutSuffix(p.Street, " "+p.HouseNumber); twice && s.has(flagHouseNumber) {
		p.Street = strings.TrimRight(street, " ,")
	}
	return err
}

func (s *session) setPostalCode(answer string) error {
	answer, s.practice.City = splitPostalCode(answer)
	return s.detail("postal_code", &s.practice.PostalCode)(answer)
}

func (s *session) askSiteNumber() error {
	p := &s.practice
	fields := map[Flag]*string{flagBSNR: &p.BSNR, flagKZVA: &p.KZVA, flagIK: &p.IK}
	given := slices.DeleteFunc([]Flag{flagBSNR, flagKZVA, flagIK}, func(flag Flag) bool { return s.Answers[flag] == "" })
	if len(given) > 1 {
		return lang.Errorf("give only one of --bsnr, --kzva and --ik")
	}
	flag := append(given, flagBSNR)[0]
	return s.learn(flag, s.learned[flag], func(answer string) error {
		kind := flag
		if parts := labelledNumber.FindStringSubmatch(answer); parts != nil && fields[Flag(strings.ToLower(parts[1]))] != nil {
			kind, answer = Flag(strings.ToLower(parts[1])), parts[2]
		}
		p.BSNR, p.KZVA, p.IK = "", "", ""
		if answer == "" {
			return errNoAnswer
		}
		return s.detail(string(kind), fields[kind])(strings.ReplaceAll(answer, " ", ""))
	})
}
