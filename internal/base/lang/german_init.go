package lang

// What init says on its way, at its end, and about an answer that will not do.
func init() {
	add(map[string]string{
		"the Konnektor":                     "der Konnektor",
		"the directory":                     "der Verzeichnisdienst",
		"the client module":                 "das Clientmodul",
		"the client module's mailbox":       "das Postfach des Clientmoduls",
		"for %q, valid until %s":            "für %q, gültig bis %s",
		", valid until %s":                  ", gültig bis %s",
		"Pinned.\n":                         "Hinterlegt.\n",
		"Card %s will sign.\n":              "Die Karte %s wird signieren.\n",
		"%s: %s (found; --%s overrides it)": "%s: %s (ermittelt; mit --%s zu ändern)",
		"\nProblem: %v":                     "\nProblem: %v",
		"  Not accepted: %v.":               "  Nicht angenommen: %v.",
		"Wrote %s%s":                        "Geschrieben: %s%s",
		"; the old one is now %s":           "; die alte Datei heißt jetzt %s",
		"%s is private.":                    "%s ist für andere Benutzer gesperrt.",

		"\n%s at %s shows a certificate %s:\n  SHA-256 %s":                                     "\n%s unter %s zeigt ein Zertifikat %s:\n  SHA-256 %s",
		"The sandbox printed its fingerprints when it started.":                                "Die Sandbox hat ihre Fingerabdrücke beim Start angezeigt.",
		"Account %s (%s): Mandant %s, client system %s, workplace %s":                          "Konto %s (%s): Mandant %s, Clientsystem %s, Arbeitsplatz %s",
		"That is the user name for POP3; the one for SMTP may have another host.":              "Das ist der Benutzername für POP3; der für SMTP kann einen anderen Host haben.",
		"%s is kept as it is, whatever the flags say; --overwrite would replace it.":           "%s bleibt unverändert, gleich was die Optionen sagen; --overwrite würde die Datei ersetzen.",
		"Is `eeb-proxy sandbox` running in another terminal, without --plain or --free-ports?": "Läuft „eeb-proxy sandbox“ in einem anderen Fenster, ohne --plain und --free-ports?",
	})
	add(map[string]string{
		"\n== Mail client settings\n\nAddress    %s\nServer     %s": "\n== Einstellungen für Mailprogramme\n\nAdresse        %s\nServer         %s",
		"%-10s port %s with SSL/TLS, or %s with STARTTLS":           "%-14s Port %s mit SSL/TLS oder %s mit STARTTLS",
		"%s user  %s":             "%s-Benutzer  %s",
		"the KIM account's":       "das des KIM-Kontos",
		"\n== Left to do\n\n%s":   "\n== Noch zu tun\n\n%s",
		"\n== Next\n\n  %s\n  %s": "\n== Als Nächstes\n\n  %s\n  %s",
		"desks":                   "arbeitsplatz",

		"           (the usual form; if your KIM provider's %s user name differs, use that)": "               (die übliche Form; nennt Ihr KIM-Anbieter für %s eine andere, nehmen Sie diese)",
		"Password   %s (as \"normal password\")\nFor POP3, use the IMAP user.":               "Passwort       %s (als „Passwort, normal“)\nFür POP3 gilt der IMAP-Benutzer.",
		"\nThis writes a kit with which a desk needs only the password:\n  %s":               "\nDieser Befehl schreibt ein Paket, mit dem ein Arbeitsplatz nur noch das Passwort braucht:\n  %s",
		"\nWhile the proxy runs, its status page is http://%s/":                              "\nSolange der Proxy läuft, ist seine Statusseite http://%s/",
		"Set-up wrote this file. It does not follow later changes to config.toml.\n":         "Diese Datei stammt von der Einrichtung. Spätere Änderungen an config.toml stehen nicht darin.\n",

		"\n== Practice system settings\n\nServer     %s\nPOP3       port %s with SSL/TLS, or %s with STARTTLS": "\n== Einstellungen für das Praxissystem\n\nServer         %s\nPOP3           Port %s mit SSL/TLS oder %s mit STARTTLS",

		"Its password and its SMTP settings stay as they are. It gets each mail as KIM delivered it.": "Passwort und SMTP-Einstellungen bleiben, wie sie sind. Es erhält jede Mail so, wie KIM sie zugestellt hat.",

		"Have the practice system fetch from the proxy, as shown above.\nIf it goes on fetching from the client module, it may delete answers before the proxy has seen them.": "Lassen Sie das Praxissystem wie oben gezeigt beim Proxy abholen.\nHolt es weiter beim Clientmodul ab, löscht es womöglich Antworten, bevor der Proxy sie gesehen hat.",

		"In the practice system, add a GDT device with the folder %s: it writes EEBPPRAX.gdt and reads PRAXEEBP.*.": "Legen Sie im Praxissystem ein GDT-Gerät mit dem Ordner %s an: Es schreibt EEBPPRAX.gdt und liest PRAXEEBP.*.",

		"\nAfter each start of the proxy, mail is collected only once a client has logged in.": "\nNach jedem Start holt der Proxy erst Post ab, wenn sich ein Mailprogramm angemeldet hat.",

		"\nAt each start, the service opens Windows' firewall for these ports, to this machine's subnet only.": "\nDer Dienst öffnet diese Ports bei jedem Start in der Windows-Firewall, nur für das eigene Subnetz.",

		"Let the practice network, and only that, reach these ports through this machine's firewall.": "Öffnen Sie diese Ports in der Firewall dieses Rechners, und zwar nur für das Praxisnetz.",

		"%s is not pinned. `eeb-proxy doctor` shows its fingerprint: compare it on the device and enter it in %s.": "%s hat noch keinen hinterlegten Fingerabdruck. „eeb-proxy doctor“ zeigt ihn: Vergleichen Sie ihn am Gerät, und tragen Sie ihn in %s ein.",

		"No card is chosen, so the only one inserted will sign. With several, set iccsn in %s.": "Es ist keine Karte gewählt, also signiert die einzige, die steckt. Bei mehreren tragen Sie iccsn in %s ein.",

		"The card's role could not be read (%v). A psychotherapy practice must set profession_oid in %s.": "Die Rolle der Karte ließ sich nicht lesen (%v). Eine psychotherapeutische Praxis muss profession_oid in %s eintragen.",

		"Insurers do not serve the card's role (%s), so expect them to refuse its requests.": "Die Kassen bedienen die Rolle dieser Karte (%s) nicht und werden ihre Anfragen wohl ablehnen.",
	})
	add(map[string]string{
		"needs an answer":                          "Hier ist eine Antwort nötig",
		"must be yes or no":                        "muss ja oder nein sein",
		"must be one of %s":                        "muss eines davon sein: %s",
		"has more than %d characters":              "hat mehr als %d Zeichen",
		"an answer is longer than %d KiB":          "Eine Antwort ist länger als %d KiB",
		"needs a port from 1 to 65535":             "braucht einen Port von 1 bis 65535",
		"is none of the inserted cards":            "ist keine der gesteckten Karten",
		"must begin with %ss://, or with the host": "muss mit %ss:// oder mit dem Host beginnen",

		"is not UTF-8: type it again, or save the answers as UTF-8":             "ist kein UTF-8: Tippen Sie es neu, oder speichern Sie die Antworten als UTF-8",
		"holds a control character, perhaps from an arrow key: type it again":   "enthält ein Steuerzeichen, vielleicht von einer Pfeiltaste: Tippen Sie es neu",
		"must be %d port(s), each used only once, such as %s":                   "erwartet %d Port(s), jeden nur einmal, etwa %s",
		"must be a host name or IP address, with :port where needed":            "muss ein Rechnername oder eine IP-Adresse sein, wenn nötig mit :Port",
		"must be host names or IP addresses, with commas between them":          "müssen Rechnernamen oder IP-Adressen sein, durch Kommas getrennt",
		"must be the device's address, without a user name or password":         "muss die Adresse des Geräts sein, ohne Benutzernamen und Passwort",
		"would go over the network in plain text: use %ss://":                   "ginge unverschlüsselt über das Netz: Verwenden Sie %ss://",
		"must be a mail address, such as it@praxis.example, or none":            "muss eine Mailadresse sein, etwa it@praxis.example, oder „keine“",
		"must be a number in the list, or an ICCSN of 20 digits":                "muss eine Nummer aus der Liste oder eine ICCSN mit 20 Ziffern sein",
		"the Konnektor gives no ICCSN for that card":                            "Der Konnektor nennt für diese Karte keine ICCSN",
		"must be the host after the first # in the SMTP user name":              "muss der Host nach dem ersten # im SMTP-Benutzernamen sein",
		"must be the name alone, without a colon; the password is asked next":   "muss der Name allein sein, ohne Doppelpunkt; das Passwort wird danach erfragt",
		"must begin with %s, as the user name for SMTP does":                    "muss wie der Benutzername für SMTP mit %s beginnen",
		"must begin with the KIM address, such as praxis@example.kim.telematik": "muss mit der KIM-Adresse beginnen, etwa praxis@example.kim.telematik",
		"must have the provider's host:port, or *, after the first #":           "braucht nach dem ersten # Host:Port des Anbieters oder *",
		"%s belongs to the %s environment":                                      "%s gehört zur Umgebung „%s“",

		"differs from the fingerprint shown: another device answers at this address, or this one has a new certificate": "weicht vom gezeigten Fingerabdruck ab: Unter dieser Adresse antwortet ein anderes Gerät, oder es hat ein neues Zertifikat",
	})
	add(map[string]string{
		"interrupted":                              "abgebrochen",
		"not replacing":                            "Nicht ersetzt wird",
		"add --overwrite to do so":                 "Geben Sie dafür --overwrite an",
		"cannot reach %s at %s: %w":                "%s ist unter %s nicht erreichbar: %w",
		"cannot write in %s: %w":                   "In %s lässt sich nicht schreiben: %w",
		"cannot log in to the KIM mailbox: %w":     "Die Anmeldung am KIM-Postfach schlägt fehl: %w",
		"%s speaks %s: give its address as %s":     "%s spricht %s: Geben Sie die Adresse als %s an",
		"%w; choose another place with --config":   "%w; wählen Sie mit --config einen anderen Ort",
		"--config must name a file, such as %s":    "--config muss eine Datei nennen, etwa %s",
		"give only one of --bsnr, --kzva and --ik": "Geben Sie nur eines von --bsnr, --kzva und --ik an",

		"add --overwrite to do so, or use another folder with --config":        "Geben Sie dafür --overwrite an, oder wählen Sie mit --config einen anderen Ordner",
		"%s speaks %s, not %s: the client module's two ports may be swapped":   "%s spricht %s, nicht %s: Die beiden Ports des Clientmoduls sind vielleicht vertauscht",
		"%w, or not assigned to this Mandant and workplace":                    "Die Praxiskarte steckt nicht oder ist diesem Mandanten und Arbeitsplatz nicht zugeordnet (%w)",
		"--sandbox is for the test environment only, but %s is a real address": "--sandbox ist nur für die Testumgebung, aber %s ist eine echte Adresse",
		"--sandbox is for the test environment only: leave out --%s":           "--sandbox ist nur für die Testumgebung: Lassen Sie --%s weg",
		"the input has ended; these flags are missing: %s":                     "Die Eingabe ist zu Ende; diese Optionen fehlen: %s",
		"these answers make no valid configuration:\n%w":                       "Diese Antworten ergeben keine gültige Konfiguration:\n%w",
		"%s\n\nTo go on with your answers so far:\n  %s":                       "%s\n\nSo machen Sie mit den bisherigen Antworten weiter:\n  %s",

		"the certificate is not confirmed, so nothing is written: check that %s is %s": "Das Zertifikat ist nicht bestätigt, daher wird nichts geschrieben: Prüfen Sie, ob %s wirklich %s ist",

		"the Konnektor cannot be asked: add --offline to write the configuration without it": "Der Konnektor lässt sich nicht befragen: Mit --offline wird die Konfiguration ohne ihn geschrieben",

		"%w\nMend that and run init again, or add --offline to write the configuration without asking any device": "%w\nBeheben Sie das, und starten Sie init erneut. Mit --offline wird die Konfiguration geschrieben, ohne ein Gerät zu befragen",

		"%w\nTLS needs --konnektor-fingerprint and --kim-fingerprint, or --accept-fingerprints to pin whatever answers": "%w\nTLS braucht --konnektor-fingerprint und --kim-fingerprint, oder --accept-fingerprints, um jedes gezeigte Zertifikat zu hinterlegen",
	})
}
