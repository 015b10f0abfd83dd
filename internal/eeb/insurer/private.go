package insurer

import (
	"slices"
	"strings"

	"eeb-proxy/internal/eeb/insurer/names"
	"eeb-proxy/vzd"
)

// privateNames are those of private insurers and of the funds for civil servants.
// A practice cannot request from them (eEB guide, Online Check-in).
var privateNames = strings.Split("privat;privatversichert;PKV;Beihilfe;Allianz;Alte Oldenburger;ARAG;AXA;Barmenia;BarmeniaGothaer;"+
	"Bayerische Beamtenkrankenkasse;BBKK;Central;Concordia;Continentale;DBV;Debeka;Deutscher Ring;DEVK;DKV;ERGO;Generali;Gothaer;Hallesche;"+
	"HanseMerkur;HUK;Inter;KVB;Landeskrankenhilfe;LKH;LVM;Mecklenburgische;Münchener Verein;Nürnberger;ottonova;PBeaKK;Postbeamtenkrankenkasse;"+
	"R+V;RuV;SDK;Signal Iduna;Süddeutsche Krankenversicherung;UKV;Union Krankenversicherung;uniVersa;VGH;Württembergische", ";")

// privateIDPrefix begins the Telematik-ID of a private insurer (gemILF_Pflege_VZD, table 16).
const privateIDPrefix = "9-2.59."

// isPrivate reports whether a name is a private insurer's, and not that of its group's BKK.
func isPrivate(name string) bool {
	typed := key(name)
	return !names.Contains(typed, "bkk") && slices.ContainsFunc(privateKeys, func(known string) bool { return names.Contains(typed, known) })
}

var privateKeys = func() (keys []string) {
	for _, name := range privateNames {
		keys = append(keys, key(name))
	}
	return keys
}()

func isPrivateEntry(entry vzd.Insurer) bool {
	return strings.HasPrefix(entry.TelematikID, privateIDPrefix)
}
