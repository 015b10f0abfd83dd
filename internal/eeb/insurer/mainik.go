package insurer

import "slices"

// mainIKs only decide among the IKs of a directory entry, which does not mark
// its main IK. They never stand in for the directory.
var mainIKs = []string{
	// From the test system pages of gematik's eEB guide.
	"101575519", // Techniker Krankenkasse
	"105830016", // DAK-Gesundheit
	"107202793", // IKK classic
	"108433248", // SBK
	"109723913", // BKK VBU (mkk)
	"105508787", // SVLFG

	// From the key table S_8a_ABRIK of the Institut des Bewertungsausschusses,
	// which has one IK for each insurer, as gematik's e-prescription test suite
	// quotes it.
	"104940005", // BARMER
	"102171012", // KKH
	"103170002", // hkk
	"101570104", // HEK
	"109905003", // Knappschaft
	"108018007", // AOK Baden-Württemberg
	"108310400", // AOK Bayern
	"103119199", // AOK Bremen/Bremerhaven
	"105313145", // AOK Hessen
	"102114819", // AOK Niedersachsen
	"103411401", // AOK NordWest
	"107299005", // AOK PLUS
	"104212505", // AOK Rheinland/Hamburg
	"107310373", // AOK Rheinland-Pfalz/Saarland
	"101097008", // AOK Sachsen-Anhalt
}

// mainIK returns an insurer's only IK or its only known main IK, else "".
func mainIK(iks []string) string {
	if len(iks) > 1 {
		iks = slices.DeleteFunc(slices.Clone(iks), func(ik string) bool { return !slices.Contains(mainIKs, ik) })
	}
	if len(iks) != 1 {
		return ""
	}
	return iks[0]
}
