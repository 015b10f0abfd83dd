{{define "PersoenlicheVersichertendaten" -}}
<?xml version="1.0" encoding="ISO-8859-15" standalone="yes"?>
<UC_PersoenlicheVersichertendatenXML xmlns="http://ws.gematik.de/fa/vsdm/vsd/v5.2" CDM_VERSION="5.2.0">
  <Versicherter>
    <Versicherten_ID>{{.Person.KVNR}}</Versicherten_ID>
    <Person>
      <Geburtsdatum>{{compact .Person.BirthDate}}</Geburtsdatum>
      <Vorname>{{.Person.Given}}</Vorname>
      <Nachname>{{.Person.Family}}</Nachname>
      <Geschlecht>{{if .Female}}W{{else}}M{{end}}</Geschlecht>
      {{- with .Person.Particle}}<Vorsatzwort>{{.}}</Vorsatzwort>{{end}}
      {{- with .Person.Nobility}}<Namenszusatz>{{.}}</Namenszusatz>{{end}}
      {{- with .Person.Title}}<Titel>{{.}}</Titel>{{end}}
      <StrassenAdresse>
        <Postleitzahl>{{.Person.PostalCode}}</Postleitzahl>
        <Ort>Musterstadt</Ort>
        <Land><Wohnsitzlaendercode>D</Wohnsitzlaendercode></Land>
        {{- if .Private}}<Strasse>Musterstraße</Strasse><Hausnummer>1</Hausnummer>{{end}}
      </StrassenAdresse>
    </Person>
  </Versicherter>
</UC_PersoenlicheVersichertendatenXML>
{{end}}

{{define "AllgemeineVersicherungsdaten" -}}
<?xml version="1.0" encoding="ISO-8859-15" standalone="yes"?>
<UC_AllgemeineVersicherungsdatenXML xmlns="http://ws.gematik.de/fa/vsdm/vsd/v5.2" CDM_VERSION="5.2.0">
  <Versicherter>
    <Versicherungsschutz>
      <Beginn>{{if .Private}}{{compact .Start}}{{else}}19000101{{end}}</Beginn>
      <Kostentraeger>
        <Kostentraegerkennung>{{xml .Insurer.IK}}</Kostentraegerkennung>{{template "payer" .}}
        {{- if not .Private}}
        <AbrechnenderKostentraeger>
          <Kostentraegerkennung>{{.BillingIK}}</Kostentraegerkennung>{{template "payer" .}}
        </AbrechnenderKostentraeger>
        {{- end}}
      </Kostentraeger>
    </Versicherungsschutz>
    <Zusatzinfos>
      <ZusatzinfosGKV>
        <Versichertenart>{{if .Detailed}}5{{else}}1{{end}}</Versichertenart>
        <Zusatzinfos_Abrechnung_GKV>
          {{- if or .Detailed .Reimbursed}}
          <Kostenerstattung>
            <AerztlicheVersorgung>{{if .Reimbursed}}1{{else}}0{{end}}</AerztlicheVersorgung>
            <ZahnaerztlicheVersorgung>{{if .Detailed}}1{{else}}0{{end}}</ZahnaerztlicheVersorgung>
            <StationaererBereich>0</StationaererBereich>
            <VeranlassteLeistungen>0</VeranlassteLeistungen>
          </Kostenerstattung>
          {{- end}}
          <WOP>{{if .Private}}00{{else}}72{{end}}</WOP>
        </Zusatzinfos_Abrechnung_GKV>
      </ZusatzinfosGKV>
    </Zusatzinfos>
  </Versicherter>
</UC_AllgemeineVersicherungsdatenXML>
{{end}}

{{define "payer"}}<Kostentraegerlaendercode>D</Kostentraegerlaendercode><Name>{{printf "%.45s" .Insurer.Name | xml}}</Name>{{end}}

{{define "GeschuetzteVersichertendaten" -}}
<?xml version="1.0" encoding="ISO-8859-15" standalone="yes"?>
<UC_GeschuetzteVersichertendatenXML xmlns="http://ws.gematik.de/fa/vsdm/vsd/v5.2" CDM_VERSION="5.2.0">
  {{- if .Detailed}}
  <Zuzahlungsstatus><Status>1</Status><Gueltig_bis>{{compact .YearEnd}}</Gueltig_bis></Zuzahlungsstatus>
  <BesonderePersonengruppe>6</BesonderePersonengruppe>
  <DMP_Kennzeichnung>1</DMP_Kennzeichnung>
  <Selektivvertraege><Aerztlich>1</Aerztlich><Zahnaerztlich>0</Zahnaerztlich><Art>1000</Art></Selektivvertraege>
  {{- else}}
  <Zuzahlungsstatus><Status>0</Status></Zuzahlungsstatus>
  {{- if .Restricted}}<BesonderePersonengruppe>9</BesonderePersonengruppe>{{end}}
  <Selektivvertraege><Aerztlich>9</Aerztlich><Zahnaerztlich>9</Zahnaerztlich></Selektivvertraege>
  {{- end}}
</UC_GeschuetzteVersichertendatenXML>
{{end}}
