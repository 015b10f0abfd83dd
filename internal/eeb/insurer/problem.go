package insurer

import (
	"fmt"
	"strings"

	"eeb-proxy/internal/eeb"
	"eeb-proxy/vzd"
)

// These keep a problem short enough for the mail client's error dialog.
const (
	maxListed          = 10
	maxIKsPerCandidate = 3
)

// Problem is something that staff must mend. It is returned as *Problem.
type Problem struct {
	// Text is German and may quote the draft, so it does not belong in a log.
	Text string
}

// Error leaves Text out, because errors get logged.
func (*Problem) Error() string { return "the draft names no single insurer that takes requests" }

func problemf(format string, args ...any) error {
	return &Problem{Text: fmt.Sprintf(format, args...)}
}

func missing() error {
	return problemf("Kasse fehlt: Bitte geben Sie den Namen oder das IK der Krankenkasse an.")
}

func unknownIK(ik string) error {
	if !eeb.ValidIK(ik) {
		return problemf("Kasse: Das IK %s steht nicht im Verzeichnisdienst, und seine Prüfziffer stimmt nicht; bitte prüfen Sie es auf Tippfehler.", ik)
	}
	return problemf("Kasse: Zum IK %s steht keine Krankenkasse im Verzeichnisdienst; bitte geben Sie das Haupt-IK oder den Namen der Kasse an.", ik)
}

func unknownName(name string) error {
	return problemf(`Kasse: "%s" steht nicht im Verzeichnisdienst; bitte prüfen Sie die Schreibweise oder geben Sie das IK an.%s`, name, suggestion(name))
}

func suggestion(name string) string {
	if similar := nearest(name); len(similar) > 0 {
		return " In Frage kommt: " + list(similar, "; ", maxListed) + "."
	}
	return ""
}

func notListed(name string) error {
	return problemf(`Kasse: "%s" steht nicht im Verzeichnisdienst; bitte geben Sie das Haupt-IK an oder wenden Sie sich direkt an die Kasse.`, name)
}

func privateInsurer(name string) error {
	sibling := ""
	if row := lookUp(name + " BKK"); row != nil {
		sibling = fmt.Sprintf(` Ist die gesetzliche Kasse gemeint, schreiben Sie bitte "%s".`, row.names[0])
	}
	return problemf(`Kasse: Bei einer privaten Versicherung ("%s") kann die Praxis nicht anfragen; `+
		`die Person nutzt dafür die App ihrer Versicherung und den QR-Code der Praxis.%s`, name, sibling)
}

func conflictingAliases(name string) error {
	return problemf(`Kasse: Der Kurzname "%s" ist in der Konfiguration mehrfach vergeben; bitte geben Sie nur das IK an und informieren Sie Ihre IT-Betreuung.`, name)
}

func disagreement(ik string, found vzd.Insurer, name string) error {
	return problemf(`Kasse: Das IK %s gehört zu "%s" und passt nicht zu "%s"; bitte lassen Sie nur die richtige Angabe stehen.`, ik, found.Name, name)
}

func noAddress(found vzd.Insurer) error {
	return problemf(`Kasse: "%s" hat im Verzeichnisdienst keine KIM-Adresse für eEB-Anfragen; bitte fordern Sie die Bescheinigung direkt bei der Kasse an.`, found.Name)
}

func noMainIK(found vzd.Insurer) error {
	if len(found.IKs) == 0 {
		return problemf(`Kasse: "%s" steht ohne IK im Verzeichnisdienst; bitte fordern Sie die Bescheinigung direkt bei der Kasse an.`, found.Name)
	}
	return problemf(`Kasse: "%s" hat mehrere IKs; bitte geben Sie statt des Namens das Haupt-IK aus Ihrem Praxissystem an: %s.`,
		found.Name, list(found.IKs, ", ", maxListed))
}

func ambiguousName(name string, several *vzd.AmbiguousError) error {
	if several.Truncated {
		return problemf(`Kasse: Zu "%s" passen zu viele Einträge; bitte geben Sie den vollen Namen oder das IK an%s.`, name, candidates(", zum Beispiel: ", several))
	}
	return problemf(`Kasse: Zu "%s" passen mehrere Kassen; bitte geben Sie das IK der richtigen an%s.`, name, candidates(": ", several))
}

func sharedIK(ik string, several *vzd.AmbiguousError) error {
	return problemf("Kasse: Das IK %s steht bei mehreren Kassen; bitte geben Sie zusätzlich den Namen der richtigen an%s.", ik, candidates(": ", several))
}

// candidates lists the insurers with their IKs after intro, if there are any.
func candidates(intro string, several *vzd.AmbiguousError) string {
	if len(several.Candidates) == 0 {
		return ""
	}
	var items []string
	for _, c := range several.Candidates {
		iks := "ohne IK"
		if ik := mainIK(c); ik != "" {
			iks = "IK " + ik
		} else if len(c.IKs) > 0 {
			iks = "IK " + list(c.IKs, ", ", maxIKsPerCandidate)
		}
		items = append(items, c.Name+" ("+iks+")")
	}
	return intro + list(items, "; ", maxListed)
}

// list joins the first items. A single one too many is shown, not counted.
func list(items []string, separator string, limit int) string {
	if len(items) <= limit+1 {
		return strings.Join(items, separator)
	}
	return fmt.Sprintf("%s und %d weitere", strings.Join(items[:limit], separator), len(items)-limit)
}
