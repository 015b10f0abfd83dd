package lang

// The service commands: their help, what they report, and their faults.
func init() {
	add(map[string]string{
		"Run the proxy as a service": "Den Proxy als Dienst betreiben",

		"Manage the proxy as a service that starts with the machine and is restarted\nafter a failure. All but status need an administrator on Windows, and sudo\nelsewhere. On Linux, the package installs and removes the service.": "Verwaltet den Proxy als Dienst, der mit dem Rechner und nach einem Absturz neu\nstartet. Alle Befehle außer status brauchen unter Windows Administratorrechte,\nsonst sudo. Unter Linux installiert und entfernt das Paket den Dienst.",

		"Ask init's questions, then start the service and check it": "Die Fragen von init stellen, dann den Dienst starten und prüfen",

		"Write the service's configuration, start the service anew, and run doctor. If you\nkeep an existing configuration, only the last two are done. On Windows, this is\n\"eeb-proxy einrichten\" in the Start menu. On macOS, install the service first.\n\nThe flags are those of init. For a script, add --unattended, and --overwrite if\nit is to replace a configuration. The exit status is 0 only if all checks pass.": "Schreibt die Konfiguration des Dienstes, startet ihn neu und führt doctor aus.\nBehalten Sie eine vorhandene Konfiguration, entfällt der erste Schritt. Unter\nWindows ist das „eeb-proxy einrichten“ im Startmenü. Unter macOS installieren\nSie den Dienst vorher.\n\nDie Optionen sind die von init. Ein Skript gibt --unattended an, und --overwrite,\nwenn es eine Konfiguration ersetzen soll. Der Exit-Code ist nur dann 0, wenn keine\nPrüfung fehlschlägt.",

		"Check the configuration and register the service": "Die Konfiguration prüfen und den Dienst installieren",

		"Check the configuration and register the service. It uses this binary and this\nconfiguration where they lie now, so put both in their lasting places first.\n\nOn Windows it runs as LocalSystem and logs to the Event Viewer's Application log.\nOn macOS it runs as the configuration's owner and logs to eeb-proxy.stderr.log\nbeside it. Set log.file to choose another place.": "Prüft die Konfiguration und installiert den Dienst. Er nutzt Programm und\nKonfiguration dort, wo sie jetzt liegen: Legen Sie beide vorher an ihren Platz.\n\nUnter Windows läuft er als LocalSystem und schreibt in die Ereignisanzeige\n(Anwendung). Unter macOS läuft er als Eigentümer der Konfiguration und schreibt\ndaneben in eeb-proxy.stderr.log. Mit log.file wählen Sie einen anderen Ort.",

		"Check the configuration, and only then restart the service": "Die Konfiguration prüfen und erst dann den Dienst neu starten",
		"restart only if this `FILE` is the service's configuration": "nur neu starten, wenn diese `DATEI` die Konfiguration des Dienstes ist",
		"Start the service, and see that it stays up":                "Den Dienst starten und abwarten, ob er weiterläuft",
		"Stop and remove the service; configuration and mail stay":   "Den Dienst beenden und entfernen; Konfiguration und Post bleiben",
		"Stop the service; transfers in flight get a minute":         "Den Dienst beenden; laufende Übertragungen bekommen eine Minute",
		"Tell whether the service runs; the exit status is 1 if not": "Zeigen, ob der Dienst läuft; wenn nicht, ist der Exit-Code 1",
	})
	add(map[string]string{
		"the service runs":                                   "Der Dienst läuft",
		"the service is stopped":                             "Der Dienst ist beendet",
		"the service is removed":                             "Der Dienst ist entfernt",
		"%s; start it with: %s":                              "%s. Starten Sie ihn mit: %s",
		"%s; `eeb-proxy doctor` tells whether eEB works":     "%s. Ob eEB funktioniert, prüft „eeb-proxy doctor“.",
		"the service is installed; start it with: %s":        "Der Dienst ist installiert. Starten Sie ihn mit: %s",
		"WARNING: it does not start with this machine":       "WARNUNG: Er startet nicht mit diesem Rechner.",
		"Configuration: %s\nLog: %s, unless log.file is set": "Konfiguration: %s\nProtokoll: %s, falls log.file nicht gesetzt ist",
		"%s beside the configuration":                        "%s neben der Konfiguration",
		"the Event Viewer's Application log":                 "Ereignisanzeige > Windows-Protokolle > Anwendung",

		"the service is stopping, and waits for mail that is being sent, collected or fetched": "Der Dienst wird beendet und wartet auf Post, die gerade gesendet, abgeholt oder abgerufen wird.",

		"Waiting up to %.0f seconds for mail that is being sent, collected or fetched right now; %s has the details.": "Der Dienst wartet bis zu %.0f Sekunden auf Post, die gerade gesendet, abgeholt oder abgerufen wird. Näheres: %s.",
	})
	add(map[string]string{
		"\n== Starting the service\n":                       "\n== Start des Dienstes\n",
		"WARNING: %v\n":                                     "WARNUNG: %v\n",
		"\nThe status page is http://%s/":                   "\nDie Statusseite ist http://%s/",
		"The settings for the mail clients are kept in %s.": "Die Einstellungen für die Mailprogramme stehen in %s.",
		"The service runs, and starts with this machine.":   "Der Dienst läuft und startet mit diesem Rechner.",
		"Press Enter to finish.":                            "Die Eingabetaste beendet die Einrichtung.",

		"\nTo type commands or edit config.toml, choose \"eeb-proxy Eingabeaufforderung\" in the Start menu.": "\nUm Befehle zu tippen oder config.toml zu ändern, wählen Sie im Startmenü „eeb-proxy Eingabeaufforderung“.",

		"the service runs, but a check has failed: mend that, then run\n  %s": "Der Dienst läuft, aber eine Prüfung ist fehlgeschlagen. Beheben Sie das, und tippen Sie dann\n  %s",
	})
	add(map[string]string{
		"cannot ask the service manager: %w":      "Die Dienstverwaltung gibt keine Auskunft: %w",
		"cannot install the service: %w":          "Der Dienst lässt sich nicht installieren: %w",
		"cannot start the service: %w":            "Der Dienst lässt sich nicht starten: %w",
		"cannot stop the service: %w":             "Der Dienst lässt sich nicht beenden: %w",
		"cannot uninstall the service: %w":        "Der Dienst lässt sich nicht entfernen: %w",
		"the service still runs after %v":         "Der Dienst läuft nach %v immer noch",
		"the service is not installed; %w":        "Der Dienst ist nicht installiert. %w",
		"the service reads %s, not %s":            "Der Dienst liest %s, nicht %s",
		"the service runs as the owner of %s: %w": "Der Dienst läuft als Eigentümer von %s: %w",
		"this needs an administrator: %w":         "Dafür sind Administratorrechte nötig: %w",
		"%w; repeat the command as administrator": "%w; wiederholen Sie den Befehl als Administrator",
		"%w\nThe service was not started.":        "%w\nDer Dienst wurde nicht gestartet.",
		"the firewall rule stays as it is: %w":    "Die Firewall-Regel bleibt, wie sie ist: %w",

		"%w\nThe service was not restarted, and goes on with its old settings.": "%w\nDer Dienst wurde nicht neu gestartet und läuft mit den alten Einstellungen weiter.",
		"only root may manage the service: repeat the command with sudo":        "Nur root darf den Dienst verwalten: Wiederholen Sie den Befehl mit sudo",
		"the service ended at once and will be tried again; %s says why":        "Der Dienst hat sich sofort beendet und wird erneut gestartet. Der Grund steht hier: %s",
		"the service is not installed: run `eeb-proxy service install` first":   "Der Dienst ist nicht installiert: Führen Sie zuerst „eeb-proxy service install“ aus",
		"the Start menu will not find the status page: %w":                      "Das Startmenü wird die Statusseite nicht finden: %w",
		"listen.%s: %s is no address of this machine":                           "listen.%s: %s ist keine Adresse dieses Rechners",
		"listen.%s: something else answers at %s: choose another port":          "listen.%s: Unter %s antwortet etwas anderes: Wählen Sie einen anderen Port",

		"%s: %s_env: the service does not get this shell's variables: use %s_file": "%s: %s_env: Der Dienst erhält die Variablen dieser Sitzung nicht: Verwenden Sie %s_file",

		"other machines may not get through the firewall (%w); as administrator, run\n  %s": "Andere Rechner kommen vielleicht nicht durch die Firewall (%w). Tippen Sie als Administrator\n  %s",

		"the service is already installed: run `eeb-proxy service uninstall` first, which keeps all mail": "Der Dienst ist schon installiert: Führen Sie zuerst „eeb-proxy service uninstall“ aus; die Post bleibt dabei erhalten",

		"%s belongs to the user %s: look at what it holds, then rename it or make Administrators its owner": "%s gehört dem Benutzer %s: Prüfen Sie den Inhalt, und benennen Sie den Ordner um oder machen Sie die Administratoren zum Besitzer",

		"data_dir: the service does not use %s; if you mean to change the folder, use `eeb-proxy service stop` and `start`": "data_dir: Der Dienst nutzt %s nicht. Wollen Sie den Ordner wirklich wechseln, nehmen Sie „eeb-proxy service stop“ und „start“",

		"the service's command line has no --config, so there is nothing to check: use `eeb-proxy service stop` and `start`": "Die Befehlszeile des Dienstes nennt kein --config, daher lässt sich nichts prüfen: Nehmen Sie „eeb-proxy service stop“ und „start“",

		"on Linux, the package brings the service and takes it away: install the .deb, or run install.sh from the archive, and then `eeb-proxy service setup`": "Unter Linux bringt und entfernt das Paket den Dienst: Installieren Sie die .deb-Datei, oder starten Sie install.sh aus dem Archiv, und danach „eeb-proxy service setup“",

		"the systemd unit lets the proxy write only in /var/lib/eeb-proxy: choose a path there, or give the folder to the user eeb-proxy and add it as ReadWritePaths= with `systemctl edit eeb-proxy`": "Die systemd-Unit lässt den Proxy nur in /var/lib/eeb-proxy schreiben: Wählen Sie dort einen Pfad, oder geben Sie den Ordner dem Benutzer eeb-proxy und tragen Sie ihn mit „systemctl edit eeb-proxy“ als ReadWritePaths= ein",
	})
}
