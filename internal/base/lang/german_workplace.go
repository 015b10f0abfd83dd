package lang

// The kit for a desk.
func init() {
	add(map[string]string{
		"Write the kit that connects a desk to the proxy": "Das Paket schreiben, das einen Arbeitsplatz mit dem Proxy verbindet",
		`Write into DIR what a desk needs: files that make Thunderbird trust the proxy and
create the account, a Windows script that puts them in place, and a German sheet
with the values for any other mail client and for the practice system.

The kit holds no secret. An earlier kit in DIR is replaced.`: `Schreibt in DIR, was ein Arbeitsplatz braucht: Dateien, mit denen Thunderbird dem Proxy
vertraut und das Konto anlegt, ein Windows-Skript, das sie an ihren Platz legt, und ein
Blatt mit den Werten für jedes andere Mailprogramm und für das Praxissystem.

Das Paket enthält kein Geheimnis. Ein früheres Paket in DIR wird ersetzt.`,
		"the desk's KIM `ADDRESS`, if the configuration has several":                                 "die KIM-`ADRESSE` des Arbeitsplatzes, wenn die Konfiguration mehrere hat",
		"the `NAME` or address by which desks reach this machine (default: the certificate's first)": "der `NAME` oder die Adresse, unter der Arbeitsplätze diesen Rechner erreichen (Vorgabe: der erste im Zertifikat)",
		"the KIM user `NAME` for sending, if it differs from the usual form":                         "der KIM-`BENUTZERNAME` zum Senden, wenn er von der üblichen Form abweicht",
		"the KIM user `NAME` for fetching, if it differs from the usual form":                        "der KIM-`BENUTZERNAME` zum Abholen, wenn er von der üblichen Form abweicht",
		"cannot write the kit: %w": "das Paket lässt sich nicht schreiben: %w",
		"The kit for %s on %s is in %s.\nCopy the folder to each desk, and run %s there as an administrator.\nFor other programs, see %s.":                                                            "Das Paket für %s auf %s liegt in %s.\nKopieren Sie den Ordner auf jeden Arbeitsplatz und führen Sie dort %s als Administrator aus.\nFür andere Programme siehe %s.",
		"The proxy listens for this machine only. For other desks, run `eeb-proxy init --listen network` first.":                                                                                      "Der Proxy ist nur von diesem Rechner aus erreichbar. Für andere Arbeitsplätze führen Sie zuerst `eeb-proxy init --listen network` aus.",
		"the SMTP user name %q could not request for %s: its address or server differs from the configuration's":                                                                                      "mit dem SMTP-Benutzernamen %q ließe sich für %s nichts anfragen: Seine Adresse oder sein Server weicht von der Konfiguration ab",
		"the IMAP user name %q would not get the answers for %s: its address or server differs from the configuration's":                                                                              "der IMAP-Benutzername %q bekäme die Antworten für %s nicht: Seine Adresse oder sein Server weicht von der Konfiguration ab",
		"listen.%s has no fixed port, so a desk could not find it":                                                                                                                                    "listen.%s hat keinen festen Port, den ein Arbeitsplatz finden könnte",
		"cannot read the proxy's certificate: %w":                                                                                                                                                     "das Zertifikat des Proxys lässt sich nicht lesen: %w",
		"desks would reject the proxy's certificate, which is only for %s: give --server one of those that they can reach, or add a name with `eeb-proxy init --renew-certificate --host-names NAME`": "die Arbeitsplätze würden das Zertifikat des Proxys ablehnen, denn es gilt nur für %s: Nennen Sie mit --server einen dieser Namen, den sie erreichen, oder fügen Sie mit `eeb-proxy init --renew-certificate --host-names NAME` einen hinzu",
		"the configuration has no such account; give --account one of:\n  %s":                                                                                                                         "die Konfiguration hat kein solches Konto; nennen Sie mit --account eines von diesen:\n  %s",
		"the configuration has several accounts; name one with --account:\n  %s":                                                                                                                      "die Konfiguration hat mehrere Konten; nennen Sie eines mit --account:\n  %s",
	})
}
