package fhir

import (
	"cmp"
	"path"

	"eeb-proxy/internal/eeb/vsd"
)

const (
	baseGKV      = baseDE + "gkv/"
	extBillingIK = baseDE + "AbrechnendeIK"
	extProgramme = "https://gematik.de/fhir/vsdm2/StructureDefinition/VSDMDMPTeilnahme"
	extPersonal  = baseEEB + "PersoenlicheVersichertendaten"
	extGeneral   = baseEEB + "AllgemeineVersicherungsdaten"
	extProtected = baseEEB + "GeschuetzteVersichertendaten"
)

// readPayors finds the billing IK in an extension, or as the second payor.
func readPayors(coverage node, profile coverageProfile) Insurer {
	payors := coverage.all("payor")
	main := first(payors)
	insurer := Insurer{
		IK:        main.value("identifier", "value"),
		BillingIK: cmp.Or(main.extension(extBillingIK), coverage.extension(extBillingIK)).value("valueIdentifier", "value"),
		Name:      main.value("display"),
	}
	if len(payors) > 1 && profile.secondPayorBills {
		insurer.BillingIK, insurer.BillingName = payors[1].value("identifier", "value"), payors[1].value("display")
	}
	return insurer
}

// code reads a coded extension, whichever type its sender chose.
func code(extension node) string {
	return cmp.Or(extension.value("valueCoding", "code"), extension.value("valueCode"), extension.value("valueString"))
}

func readGeneral(coverage node) vsd.General {
	general := vsd.General{
		MemberType: vsd.MemberType(code(coverage.extension(baseGKV + "versichertenart"))),
		Region:     vsd.Region(vsd.TwoDigits(code(coverage.extension(baseGKV + "wop")))),
	}
	if chosen := coverage.extension(baseGKV + "kostenerstattung"); chosen.exists() {
		general.Reimbursement = &vsd.Reimbursement{
			Medical:    chosen.extension("aerztlicheVersorgung").isTrue("valueBoolean"),
			Dental:     chosen.extension("zahnaerztlicheVersorgung").isTrue("valueBoolean"),
			Inpatient:  chosen.extension("stationaererBereich").isTrue("valueBoolean"),
			Prescribed: chosen.extension("veranlassteLeistungen").isTrue("valueBoolean"),
		}
	}
	return general
}

func readProtected(coverage node) vsd.Protected {
	p := vsd.Protected{Group: vsd.Group(vsd.TwoDigits(code(coverage.extension(baseGKV + "besondere-personengruppe"))))}
	if status := coverage.extension(baseGKV + "zuzahlungsstatus"); status.exists() {
		p.Copayment = &vsd.Copayment{
			Exempt: status.extension("status").isTrue("valueBoolean"),
			Until:  status.extension("gueltigBis").date("valueDate"),
		}
	}
	if suspended := coverage.extension(baseGKV + "ruhender-leistungsanspruch"); suspended.exists() {
		p.Suspension = &vsd.Suspension{
			Kind:   vsd.SuspensionKind(code(suspended.extension("art"))),
			Period: suspended.extension("dauer").period("valuePeriod"),
		}
	}
	for _, e := range append(coverage.extensions(baseGKV+"dmp-kennzeichen"), coverage.extensions(extProgramme)...) {
		if dmp := vsd.TwoDigits(code(cmp.Or(e.extension("dmp"), e))); dmp != "" {
			p.Programmes = append(p.Programmes, vsd.Programme{DMP: vsd.DMP(dmp), Period: e.extension("zeitraum").period("valuePeriod")})
		}
	}
	return p
}

func readCard(coverage node) Card {
	read, check := coverage.extension(baseGKV+"einlesedatum-karte"), coverage.extension(baseGKV+"onlinepruefung-egk")
	return Card{
		SchemaVersion: code(coverage.extension(baseGKV + "version-vsdm")),
		Generation:    code(coverage.extension(baseGKV + "generation-egk")),
		Read:          cmp.Or(read.date("valueDateTime"), read.date("valueDate")),
		Checked:       check.extension("timestamp").date("valueDateTime"),
		CheckResult:   code(check.extension("ergebnis")),
		CheckError:    code(cmp.Or(check.extension("errorCode"), check.extension("ErrorCode"))),
	}
}

// readContainers lays the VSD containers over what the resources say.
func (c *Certificate) readContainers(coverage node, promised bool) {
	read := func(url string, required bool, adopt func(string) error, title, consequence string) {
		container := coverage.extension(url)
		switch packed := container.value("valueBase64Binary"); {
		case container.exists() && adopt(packed) != nil:
			c.warn("Die %s sind beschädigt. %s", title, consequence)
		case container.exists():
			document, _ := vsd.XML(packed) // It has just been read.
			c.VSD = append(c.VSD, vsd.Document{Name: path.Base(url), XML: document})
		case required:
			c.warn("Die %s fehlen. %s", title, consequence)
		}
	}
	read(extPersonal, promised, c.adoptPersonal, "persönlichen Versichertendaten",
		"Gezeigt werden die Begleitangaben der Bescheinigung; bitte gleichen Sie diese mit der Person ab.")
	read(extGeneral, promised, c.adoptGeneral, "allgemeinen Versicherungsdaten",
		"Bitte erfragen Sie fehlende Angaben zur Abrechnung bei der Kasse.")
	read(extProtected, promised && c.CoverageType == GKV, c.adoptProtected, "geschützten Versichertendaten",
		"Bitte erfragen Sie bei der Kasse, ob eine Zuzahlungsbefreiung vorliegt oder der Leistungsanspruch ruht.")
}

func (c *Certificate) adoptPersonal(container string) error {
	leading, err := vsd.ReadPersonal(container)
	if err != nil {
		return err
	}
	informative := c.Patient
	if c.warnOfOtherPerson(leading.Person, informative.Person) {
		informative = Patient{} // Gaps are not filled from what may be someone else's data.
	}
	leading.KVNR = cmp.Or(leading.KVNR, informative.KVNR)
	leading.BirthDate = cmp.Or(leading.BirthDate, informative.BirthDate)
	leading.Given = cmp.Or(leading.Given, informative.Given)
	if leading.PostalCode == "" && leading.City == "" {
		leading.PostalCode, leading.City = informative.PostalCode, informative.City
	}
	c.Patient = leading
	return nil
}

func (c *Certificate) adoptGeneral(container string) error {
	insurer, general, err := vsd.ReadGeneral(container)
	if err != nil {
		return err
	}
	if ik := c.Insurer.IK; ik != "" && ik != insurer.IK && ik != insurer.BillingIK {
		c.warnOfContradiction([]string{contradiction("IK der Kasse", insurer.IK, ik)}, "Bitte fragen Sie im Zweifel bei der Kasse nach.")
	}
	c.Insurer = Insurer{
		IK:          insurer.IK,
		BillingIK:   cmp.Or(insurer.BillingIK, c.Insurer.BillingIK),
		Name:        cmp.Or(insurer.Name, c.Insurer.Name),
		BillingName: insurer.BillingName,
	}
	c.General = vsd.General{
		Membership:    cmp.Or(general.Membership, c.Membership),
		MemberType:    cmp.Or(general.MemberType, c.MemberType),
		Region:        cmp.Or(general.Region, c.Region),
		Reimbursement: cmp.Or(general.Reimbursement, c.Reimbursement),
	}
	return nil
}

func (c *Certificate) adoptProtected(container string) error {
	p, err := vsd.ReadProtected(container)
	if err != nil {
		return err
	}
	c.Copayment = cmp.Or(p.Copayment, c.Copayment)
	c.Group = cmp.Or(p.Group, c.Group)
	c.Contracts = p.Contracts
	c.Suspension = cmp.Or(p.Suspension, c.Suspension)
	if p.Programmes != nil {
		c.Programmes = p.Programmes
	}
	return nil
}
