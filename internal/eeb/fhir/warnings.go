package fhir

import (
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/vsd"
)

const askInsurer = "Bitte fragen Sie vor der Abrechnung bei der Kasse nach."

func (c *Certificate) warn(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}

// warnOfOtherPerson reports whether the VSD and the Patient resource disagree.
func (c *Certificate) warnOfOtherPerson(leading, informative eeb.Person) bool {
	var found []string
	compare := func(field, a, b string) {
		if a != "" && b != "" && !sameText(a, b) {
			found = append(found, contradiction(field, a, b))
		}
	}
	if !sameText(leading.FamilyName(), informative.FamilyName()) {
		compare("Nachname", leading.Family, informative.Family)
	}
	// One of the two often holds only the first of several given names.
	if !sameText(firstWord(leading.Given), firstWord(informative.Given)) {
		compare("Vorname", leading.Given, informative.Given)
	}
	compare("Geburtsdatum", leading.BirthDate.German(), informative.BirthDate.German())
	compare("KVNR", leading.KVNR, informative.KVNR)
	compare("PLZ", leading.PostalCode, informative.PostalCode)
	if found != nil {
		c.warnOfContradiction(found, "Bitte gleichen Sie die Angaben mit der Person ab.")
	}
	return found != nil
}

func sameText(a, b string) bool { return strings.EqualFold(norm.NFC.String(a), norm.NFC.String(b)) }

func firstWord(s string) string {
	word, _, _ := strings.Cut(s, " ")
	return word
}

func contradiction(field, leading, informative string) string {
	return fmt.Sprintf("%s %s oder %s", field, leading, informative)
}

func (c *Certificate) warnOfContradiction(found []string, advice string) {
	c.warn("Die Bescheinigung widerspricht sich: %s. Gezeigt wird der erste Wert, aus den maßgeblichen Versichertenstammdaten. %s",
		strings.Join(found, "; "), advice)
}

// warnOfVersion says when the certificate may mean something other than we read.
func (c *Certificate) warnOfVersion(header node, profile coverageProfile) {
	const advice = "Zeitraum und IK zur Abrechnung können falsch gelesen sein. " + askInsurer +
		" Ihre IT-Betreuung sollte den eEB-Proxy aktualisieren."
	if _, known := versionOf(header); !known {
		c.warn("Die Bescheinigung hat eine unbekannte Version (versionEEB). " + advice)
	} else if profile == unknownCoverage {
		c.warn("Die Versicherungsdaten haben ein unbekanntes Format (Coverage-Profil). " + advice)
	}
}

// warnOfStructure covers what FHIR forbids a reader to pass over.
func (c *Certificate) warnOfStructure(parts certificateParts) {
	if parts.coverage.value("status") != "active" {
		c.warn("Die Kasse meldet die Versicherung nicht als aktiv. " + askInsurer)
	}
	if response := parts.header.value("response", "code"); response != "" && response != "ok" {
		c.warn("Die Kasse meldet in der Bescheinigung einen Fehler bei der Bearbeitung. " + askInsurer)
	}
	if parts.header.at("modifierExtension").exists() || parts.coverage.at("modifierExtension").exists() ||
		parts.patient.at("modifierExtension").exists() {
		c.warn("Die Bescheinigung enthält einen unbekannten Zusatz, der ihre Aussage ändern kann. " + askInsurer)
	}
	for _, period := range []node{parts.coverage.at("period"), parts.header.extension(extServicePeriod).at("valuePeriod")} {
		if period.value("start") != "" && period.date("start").IsZero() {
			c.warn("Ein Anfangsdatum in der Bescheinigung ist nicht lesbar. " + askInsurer)
			break
		}
	}
	if parts.patient.exists() && !parts.coverage.extension(extPersonal).exists() && !covers(parts.coverage, parts.patient) {
		c.warn("Die Versicherungsdaten verweisen nicht auf die genannte Person. " + askInsurer)
	}
}

func covers(coverage, person node) bool {
	reference := coverage.value("beneficiary", "reference")
	return reference != "" && (reference == person.relativeURL() || reference == person.fullURL())
}

func (c *Certificate) warnOfCover() {
	if kvnr := c.Patient.KVNR; kvnr != "" && !eeb.ValidKVNR(kvnr) {
		c.warn("Die Prüfziffer der KVNR stimmt nicht. " + askInsurer)
	}
	if c.CoverageType == "" {
		c.warn("Die Bescheinigung sagt nicht, ob die Person gesetzlich versichert ist. " + askInsurer)
	}
	if c.Insurer.IK == "" {
		c.warn("Die Bescheinigung nennt kein IK der Kasse. " + askInsurer)
	}
	if c.CoverageType.Private() {
		return
	}
	switch until := c.Membership.End; {
	case c.End.IsZero():
		c.warn("Die Bescheinigung sagt nicht, bis wann sie gilt. " + askInsurer)
	case c.End.Complete() && c.End.Compare(c.Start) < 0:
		c.warn("Der bescheinigte Zeitraum endet vor seinem Beginn. " + askInsurer)
	case !until.IsZero() && until.Compare(c.End) < 0:
		c.warn("Die Versicherung endet am %s, also vor dem Ende des bescheinigten Zeitraums. %s", until.German(), askInsurer)
	}
	if from := c.Membership.Start; !c.Start.IsZero() && from.Compare(c.Start) > 0 {
		c.warn("Die Versicherung beginnt am %s, also nach dem Beginn des bescheinigten Zeitraums. %s", from.German(), askInsurer)
	}
	if c.Group == vsd.AsylumSeekers { // KVDT, P2-325
		c.warn("Besondere Personengruppe 09: Der Leistungsanspruch ist eingeschränkt (§§ 4 und 6 Asylbewerberleistungsgesetz). " +
			"Bitte klären Sie vor der Behandlung, welche Leistungen bezahlt werden.")
	}
	// A suspension that was over before the certified period began is history.
	if s := c.Suspension; s != nil && (s.Period.End.IsZero() || s.Period.End.Compare(c.Start) >= 0) {
		c.warn("Ruhender Leistungsanspruch: %s. Bitte klären Sie mit der Kasse, welche Leistungen sie bezahlt.", s.German())
	}
}
