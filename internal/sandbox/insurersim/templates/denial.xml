<?xml version="1.0" encoding="UTF-8"?>
<OperationOutcome xmlns="http://hl7.org/fhir">
  <id value="{{.ID}}"/>
  <meta><profile value="https://gematik.de/fhir/eeb/StructureDefinition/EEBFehler"/></meta>
  <issue>
    <extension url="https://gematik.de/fhir/eeb/StructureDefinition/EEBOperationOutcomeIssueIdentifier">
      {{- if .RequestID}}
      <extension url="Bundle-Identifier">
        <valueIdentifier><system value="urn:ietf:rfc:3986"/><value value="urn:uuid:{{xml .RequestID}}"/></valueIdentifier>
      </extension>
      {{- else}}
      <extension url="Message-ID">
        <valueIdentifier><system value="https://gematik.de/fhir/eeb/StructureDefinition/Message_ID_KIM"/><value value="{{xml .MessageID}}"/></valueIdentifier>
      </extension>
      {{- end}}
    </extension>
    <severity value="fatal"/>
    <code value="processing"/>
    <details>
      <coding>
        <system value="https://gematik.de/fhir/eeb/CodeSystem/EEBErrorcodeCS"/>
        <code value="{{.Denial.Code}}"/>
        <display value="{{.Denial.Display}}"/>
      </coding>
      {{- with .Denial.Detail}}
      <text value="{{xml .}}"/>
      {{- end}}
    </details>
  </issue>
</OperationOutcome>
