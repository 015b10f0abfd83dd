package health

// Topic names a kind of finding. It is the check's name in doctor and in the metrics, and scripts rely on it.
type Topic string

// The topics about the devices, by probe and by real use.
const (
	TopicKonnektor  Topic = "konnektor"
	TopicServices   Topic = "services"
	TopicDirectory  Topic = "vzd"
	TopicSMTP       Topic = "kim-smtp"
	TopicMailbox    Topic = "kim-mailbox"
	TopicSending    Topic = "sending"
	TopicSigning    Topic = "signing"
	TopicVerifying  Topic = "verifying"
	TopicDecrypting Topic = "decrypting"
)

// The topics about a practice's card.
const (
	TopicContext      Topic = "context"
	TopicCard         Topic = "card"
	TopicCardExchange Topic = "card-exchange"
	TopicPIN          Topic = "pin"
	TopicCardExpiry   Topic = "card-certificate"
	TopicCardTrust    Topic = "card-trust"
)

// The topics about mail, and its ways to the practice system.
const (
	TopicCollecting    Topic = "collecting"
	TopicBacklog       Topic = "backlog"
	TopicSavedPassword Topic = "saved-password"
	TopicTwoMailboxes  Topic = "two-mailboxes"
	TopicUnfetched     Topic = "unfetched"
	TopicDeletions     Topic = "deletions"
	TopicRequests      Topic = "requests"
	TopicDelivery      Topic = "delivery"
	TopicHandover      Topic = "handover"
	TopicGDT           Topic = "gdt"
	TopicGDTUnread     Topic = "gdt-unread"
)

// The topics about the machine that runs the proxy.
const (
	TopicStore               Topic = "store"
	TopicDisk                Topic = "disk"
	TopicFiles               Topic = "mail-files"
	TopicBackup              Topic = "backup"
	TopicRestart             Topic = "restart"
	TopicClock               Topic = "clock"
	TopicDeviceCertificate   Topic = "device-certificate"
	TopicListenerCertificate Topic = "listener-certificate"
)

// The topics that only doctor has: a running proxy is proof of them, or may not try them.
const (
	TopicConfiguration Topic = "configuration"
	TopicService       Topic = "service"
	TopicRights        Topic = "access-rights"
	TopicLog           Topic = "log"
	TopicListener      Topic = "listener"
	TopicSignature     Topic = "signature"
)

// The sections of the status page.
const (
	Connections = "Verbindungen"
	Card        = "Praxiskarte"
	Mail        = "Postfächer und Anfragen"
	Machine     = "Rechner und Zertifikate"
)

// Heading is where staff find a topic, and what they call it. Only German readers see it.
type Heading struct {
	Section, Title string
	OnlyFaults     bool // staff need not know of it while it is fine
}

// Heading returns the zero value for the topics that only doctor has.
func (t Topic) Heading() Heading { return headings[t] }

var headings = map[Topic]Heading{
	TopicKonnektor: {Connections, "Konnektor", false},
	TopicServices:  {Connections, "Dienste des Konnektors", true},
	TopicDirectory: {Connections, "Verzeichnisdienst (VZD)", false},
	TopicSMTP:      {Connections, "KIM-Clientmodul, Versand", false},
	TopicMailbox:   {Connections, "KIM-Clientmodul, Empfang", false},

	TopicContext:      {Card, "Arbeitsplatz im Konnektor", true},
	TopicCard:         {Card, "Praxiskarte (SMC-B)", false},
	TopicCardExchange: {Card, "Neue Praxiskarte", true},
	TopicPIN:          {Card, "PIN der Praxiskarte", false},
	TopicCardExpiry:   {Card, "Laufzeit der Praxiskarte", false},
	TopicCardTrust:    {Card, "Prüfung in der TI", false},
	TopicSigning:      {Card, "Anfragen signieren", true},
	TopicVerifying:    {Card, "Bescheinigungen prüfen", true},

	TopicSending:       {Mail, "Nachrichten senden", true},
	TopicCollecting:    {Mail, "Postfach", false},
	TopicDecrypting:    {Mail, "Nachrichten entschlüsseln", true},
	TopicBacklog:       {Mail, "Wartende Nachrichten", true},
	TopicSavedPassword: {Mail, "Hinterlegtes KIM-Passwort", true},
	TopicTwoMailboxes:  {Mail, "Doppeltes Postfach", true},
	TopicUnfetched:     {Mail, "Abholung durch die Praxissoftware", true},
	TopicDeletions:     {Mail, "Fremder Zugriff auf das Postfach", true},
	TopicRequests:      {Mail, "Offene Anfragen", false},
	TopicDelivery:      {Mail, "Zustellung an die Kassen", true},
	TopicHandover:      {Mail, "Übergabeordner", false},
	TopicGDT:           {Mail, "GDT-Austausch", false},
	TopicGDTUnread:     {Mail, "Ungelesene GDT-Dateien", true},

	TopicStore:               {Machine, "Datenordner", true},
	TopicDisk:                {Machine, "Speicherplatz", false},
	TopicFiles:               {Machine, "Gespeicherte Nachrichten", false},
	TopicBackup:              {Machine, "Datensicherung", false},
	TopicRestart:             {Machine, "Einstellungen", true},
	TopicClock:               {Machine, "Uhrzeit", false},
	TopicDeviceCertificate:   {Machine, "TLS-Zertifikat", false},
	TopicListenerCertificate: {Machine, "TLS-Zertifikat des eEB-Proxys", false},
}

var pinnedDevices = map[string]string{"konnektor.tls": " des Konnektors", "vzd.tls": " des Verzeichnisdienstes", "kim.tls": " des KIM-Clientmoduls"}

// Title is what staff call the thing that a finding is about.
func (f Finding) Title() string {
	if f.Topic == TopicDeviceCertificate {
		return f.Topic.Heading().Title + pinnedDevices[f.Subject]
	}
	return f.Topic.Heading().Title
}
