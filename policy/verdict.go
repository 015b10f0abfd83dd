package policy

import "slices"

// InsurerRole is the profession OID in an insurer's certificate.
const InsurerRole = "1.2.276.0.76.4.59"

// Container is what reading a mail's CMS container found.
type Container int

const (
	// NoContainer means none, or one that cannot be read.
	NoContainer Container = iota
	// SeveralContainers leaves open which one counts.
	SeveralContainers
	// Unsigned is a certificate bundle without a signature.
	Unsigned
	// SeveralSigners leaves open who vouches for the content.
	SeveralSigners
	// BrokenSignature does not fit the content or the signer's certificate.
	BrokenSignature
	// OneSigner is the only form that can be valid.
	OneSigner
	// UnknownAlgorithm keeps us from checking that the content is what was signed.
	UnknownAlgorithm
	// TooLarge is a mail beyond the limits for size or parts, which was not searched.
	TooLarge
	// UnexpectedPart is one container beside a part in which another could hide.
	UnexpectedPart
)

// Check is the Konnektor's answer to one question.
type Check int

const (
	// NotAnswered means that the Konnektor could not be asked.
	NotAnswered Check = iota
	// Failed is INVALID.
	Failed
	// Undecided is INCONCLUSIVE, or INVALID only because the revocation status was out of reach.
	Undecided
	// Passed is VALID.
	Passed
	// Declined is a fault that says that the Konnektor will never check this.
	Declined
)

// Evidence is all that is known about a mail that claims to be a certificate.
// No field's zero value vouches for the mail.
type Evidence struct {
	Container       Container
	Signature       Check    // VerifyDocument
	Signer          Check    // VerifyCertificate, for the certificate that the SignerInfo names
	Roles           []string // of that certificate, as the Konnektor reports them
	ReadableContent bool     // the signed content is an EEBBescheinigungBundle
}

// Verdict is a status with its reason, in German, if it is not Valid.
type Verdict struct {
	Status Status
	Reason string
}

// Judge gives the verdict on a certificate mail.
func Judge(transport Transport, e Evidence) Verdict {
	if verdict, failed := judgeTransport(transport); failed {
		return verdict
	}
	switch e.Container {
	case OneSigner:
		return judgeSignature(e)
	case SeveralContainers:
		return Verdict{Unreadable, "Die Nachricht enthält mehrere signierte Anhänge. Es ist unklar, welcher gilt."}
	case UnexpectedPart:
		return Verdict{Unreadable, "Die Nachricht enthält neben der Bescheinigung einen Teil, der nicht dazugehört oder sich nicht prüfen lässt."}
	case Unsigned:
		return Verdict{Invalid, "Die Bescheinigung ist nicht signiert."}
	case SeveralSigners:
		return Verdict{Invalid, "Die Bescheinigung trägt mehrere Signaturen statt genau einer."}
	case UnknownAlgorithm:
		return Verdict{Unreadable, "Die Signatur verwendet ein unbekanntes Verfahren und lässt sich nicht prüfen."}
	case TooLarge:
		return Verdict{Unreadable, "Die Nachricht ist zu groß oder hat zu viele Teile. Die Bescheinigung darin wurde nicht geprüft."}
	case BrokenSignature:
		return Verdict{Invalid, "Die Signatur passt nicht zum Inhalt. Die Bescheinigung wurde verändert oder beschädigt."}
	default:
		return Verdict{Unreadable, "Die Nachricht enthält keinen lesbaren signierten Anhang."}
	}
}

// JudgeRefusal gives the verdict on an insurer's error mail.
func JudgeRefusal(transport Transport) Verdict {
	if verdict, failed := judgeTransport(transport); failed {
		return verdict
	}
	return Verdict{Status: Refused}
}

func judgeTransport(transport Transport) (verdict Verdict, failed bool) {
	switch transport {
	case Undecrypted:
		return Verdict{Unreadable, "Das KIM-Clientmodul konnte die Nachricht nicht entschlüsseln."}, true
	case Unconfirmed:
		return Verdict{Unchecked, "Das KIM-Clientmodul konnte die Nachricht noch nicht vollständig abholen oder prüfen."}, true
	case Tampered:
		return Verdict{Invalid, "Das KIM-Clientmodul meldet, dass die Nachricht seine Prüfung nicht bestanden hat."}, true
	default:
		return Verdict{}, false
	}
}

func judgeSignature(e Evidence) Verdict {
	answered := e.Signature != NotAnswered && e.Signer != NotAnswered
	// A Konnektor that cannot decide on a certificate may name no role at all.
	rolesKnown := e.Signer == Passed || len(e.Roles) > 0
	isInsurer := slices.Contains(e.Roles, InsurerRole)
	switch {
	case e.Signature == Failed:
		return Verdict{Invalid, "Der Konnektor hat die Signatur als ungültig erkannt."}
	case e.Signer == Failed:
		return Verdict{Invalid, "Das Zertifikat des Ausstellers ist ungültig, abgelaufen oder gesperrt."}
	case e.Signature == Declined || e.Signer == Declined:
		return Verdict{Unreadable, "Der Konnektor lehnt es ab, diese Signatur zu prüfen."}
	case answered && rolesKnown && !isInsurer:
		return Verdict{WrongIssuer, "Die Signatur stammt nicht von einer Krankenkasse."}
	case !e.ReadableContent:
		return Verdict{Unreadable, "Der signierte Inhalt ist keine lesbare Ersatzbescheinigung."}
	case !answered || !rolesKnown:
		return Verdict{Unchecked, "Der Konnektor konnte die Signatur und ihren Aussteller noch nicht prüfen."}
	case e.Signature != Passed || e.Signer != Passed:
		return Verdict{Inconclusive, "Der Konnektor konnte nicht sicher feststellen, ob das Zertifikat der Kasse noch gilt."}
	default:
		return Verdict{Status: Valid}
	}
}

// ShowsData reports whether a certificate's content may be shown as data.
func (s Status) ShowsData() bool { return s == Valid || s == Inconclusive || s == Unchecked }

// Answers reports whether a mail with this status counts as the insurer's
// answer. A forged or broken one leaves the request open.
func (s Status) Answers() bool { return s.ShowsData() || s == Refused }
