package draft

// MistypedAddress is the problem of a mail to an address that is nearly the request address.
func MistypedAddress(typed, requestAddress string) string {
	return "Die Adresse " + quote(typed) + " gibt es nicht. Für eine eEB-Anfrage senden Sie bitte an " + requestAddress + "."
}

// Misaddressed is the problem of a draft that would leave as ordinary mail.
func Misaddressed(requestAddress string) string {
	return "Die Mail sieht wie eine eEB-Anfrage aus, ginge aber unsigniert hinaus. Für eine Anfrage senden Sie sie bitte nur an " +
		requestAddress + `. Soll sie als gewöhnliche Mail hinausgehen, entfernen Sie "eEB" aus dem Betreff.`
}
