<?xml version="1.0" encoding="UTF-8"?>
<Bundle xmlns="http://hl7.org/fhir">
  <id value="{{.ID}}"/>
  <meta><profile value="https://gematik.de/fhir/eeb/StructureDefinition/EEBBescheinigungBundle"/></meta>
  <identifier><system value="urn:ietf:rfc:3986"/><value value="urn:uuid:{{.ID}}"/></identifier>
  <type value="message"/>
  <timestamp value="{{.Timestamp}}"/>
  <entry>
    <fullUrl value="https://gematik.de/fhir/MessageHeader/{{.HeaderID}}"/>
    <resource>{{template "header" .}}</resource>
  </entry>
  <entry>
    <fullUrl value="https://gematik.de/fhir/Patient/{{.PatientID}}"/>
    <resource>{{template "patient" .}}</resource>
  </entry>
  <entry>
    <fullUrl value="https://gematik.de/fhir/Coverage/{{.CoverageID}}"/>
    <resource>{{template "coverage" .}}</resource>
  </entry>
</Bundle>

{{- define "header"}}
      <MessageHeader>
        <id value="{{.HeaderID}}"/>
        <meta><profile value="https://gematik.de/fhir/eeb/StructureDefinition/EEBBescheinigungHeader"/></meta>
        {{- if .VSDM2}}
        <extension url="https://gematik.de/fhir/eeb/StructureDefinition/versionEEB"><valueCode value="2.0"/></extension>
        <extension url="https://gematik.de/fhir/eeb/StructureDefinition/servicePeriod">
          <valuePeriod><start value="{{.Start}}"/><end value="{{.End}}"/></valuePeriod>
        </extension>
        <extension url="https://gematik.de/fhir/eeb/StructureDefinition/noAddressLine"><valueBoolean value="true"/></extension>
        {{- if not .Person.KVNR}}
        <extension url="https://gematik.de/fhir/eeb/StructureDefinition/KVNRinClearing"><valueDate value="{{.Start}}"/></extension>
        {{- end}}
        {{- end}}
        <eventCoding>
          {{- if .Private}}
          <system value="https://gematik.de/fhir/directory/CodeSystem/PractitionerProfessionOID"/><code value="1.2.276.0.76.4.49"/>
          {{- else}}
          <system value="https://gematik.de/fhir/directory/CodeSystem/OrganizationProfessionOID"/><code value="1.2.276.0.76.4.50"/>
          {{- end}}
        </eventCoding>
        <source><endpoint value="mailto:{{xml .Insurer.Address}}"/></source>
        <response><identifier value="{{.RequestID}}"/><code value="ok"/></response>
        <focus><reference value="Patient/{{.PatientID}}"/></focus>
        <focus><reference value="Coverage/{{.CoverageID}}"/></focus>
      </MessageHeader>
{{- end}}

{{- define "patient"}}
      <Patient>
        <id value="{{.PatientID}}"/>
        {{- if .VSDM2}}
        <meta><profile value="https://gematik.de/fhir/eeb/StructureDefinition/EEBPatient"/></meta>
        {{- else}}
        <meta><profile value="https://fhir.kbv.de/StructureDefinition/KBV_PR_FOR_Patient|1.2"/></meta>
        {{- end}}
        {{- if .Person.KVNR}}
        <identifier>
          <type><coding><system value="http://fhir.de/CodeSystem/identifier-type-de-basis"/><code value="KVZ10"/></coding></type>
          <system value="http://fhir.de/sid/gkv/kvid-10"/><value value="{{.Person.KVNR}}"/>
        </identifier>
        {{- else if not .VSDM2}}
        <identifier>
          <type><coding><system value="https://fhir.kbv.de/CodeSystem/KBV_CS_Base_identifier_type"/><code value="kvk"/></coding></type>
          <system value="http://fhir.de/sid/gkv/kvk-versichertennummer"/><value value="1234567890"/>
        </identifier>
        {{- end}}
        <name>
          <use value="official"/>
          <family value="{{.Person.FamilyName}}">
            {{- with .Person.Nobility}}
            <extension url="http://fhir.de/StructureDefinition/humanname-namenszusatz"><valueString value="{{.}}"/></extension>
            {{- end}}
            {{- with .Person.Particle}}
            <extension url="http://hl7.org/fhir/StructureDefinition/humanname-own-prefix"><valueString value="{{.}}"/></extension>
            {{- end}}
            <extension url="http://hl7.org/fhir/StructureDefinition/humanname-own-name"><valueString value="{{.Person.Family}}"/></extension>
          </family>
          <given value="{{.Person.Given}}"/>
          {{- with .Person.Title}}
          <prefix value="{{.}}">
            <extension url="http://hl7.org/fhir/StructureDefinition/iso21090-EN-qualifier"><valueCode value="AC"/></extension>
          </prefix>
          {{- end}}
        </name>
        {{- if .VSDM2}}
        <gender value="{{if .Female}}female{{else}}male{{end}}"/>
        {{- end}}
        <birthDate value="{{.Person.BirthDate}}"/>
        <address><type value="both"/><city value="Musterstadt"/><postalCode value="{{.Person.PostalCode}}"/></address>
      </Patient>
{{- end}}
