{{define "coverage"}}
      <Coverage>
        <id value="{{.CoverageID}}"/>
        <meta><profile value="https://gematik.de/fhir/eeb/StructureDefinition/EEBCoverage
          {{- if .VSDM2}}VSDM{{else if .Private}}Egk{{else if .Containers}}EgkNoAddressLine{{else}}NoEgk{{end}}"/></meta>
        {{- if .Containers}}
        <extension url="http://fhir.de/StructureDefinition/gkv/version-vsdm"><valueString value="5.2.0"/></extension>
        {{- range .Containers}}
        <extension url="https://gematik.de/fhir/eeb/StructureDefinition/{{.Name}}"><valueBase64Binary value="{{.Base64}}"/></extension>
        {{- end}}
        {{- else}}{{template "extensions" .}}{{end}}
        <status value="active"/>
        <type>
          <coding>
            <system value="http://fhir.de/CodeSystem/versicherungsart-de-basis"/>
            {{- if .VSDM2}}<version value="1.6.0"/>{{end}}
            <code value="{{if .Private}}PKV{{else}}GKV{{end}}"/>
          </coding>
        </type>
        <beneficiary><reference value="Patient/{{.PatientID}}"/></beneficiary>
        {{- if .VSDM2}}
        <period><start value="1900-01-01"/></period>
        {{- else}}
        <period><start value="{{.Start}}"/><end value="{{.End}}"/></period>
        {{- end}}
        <payor>
          {{- if not (or .Containers .VSDM2)}}
          <extension url="http://fhir.de/StructureDefinition/AbrechnendeIK"><valueIdentifier>{{template "ik" .BillingIK}}</valueIdentifier></extension>
          {{- end}}
          <identifier>{{template "ik" .Insurer.IK}}</identifier>
          <display value="{{xml .Insurer.Name}}"/>
        </payor>
        {{- if .VSDM2}}
        <payor><identifier>{{template "ik" .BillingIK}}</identifier><display value="{{xml .Insurer.Name}}"/></payor>
        {{- end}}
      </Coverage>
{{- end}}

{{define "ik"}}<system value="http://fhir.de/sid/arge-ik/iknr"/><value value="{{xml .}}"/>{{end}}

{{define "extensions"}}
        <extension url="http://fhir.de/StructureDefinition/gkv/versichertenart">
          <valueCoding>
            <system value="https://fhir.kbv.de/CodeSystem/KBV_CS_SFHIR_KBV_VERSICHERTENSTATUS"/><version value="1.02"/>
            <code value="{{if .Detailed}}5{{else if .Person.KVNR}}1{{else}}3{{end}}"/>
          </valueCoding>
        </extension>
        <extension url="http://fhir.de/StructureDefinition/gkv/wop">
          <valueCoding><system value="https://fhir.kbv.de/CodeSystem/KBV_CS_SFHIR_ITA_WOP"/><version value="1.00"/><code value="72"/></valueCoding>
        </extension>
        {{- if not .VSDM2}}
        <extension url="http://fhir.de/StructureDefinition/gkv/besondere-personengruppe">
          <valueCoding><system value="https://fhir.kbv.de/CodeSystem/KBV_CS_SFHIR_KBV_PERSONENGRUPPE"/><code value="00"/></valueCoding>
        </extension>
        <extension url="http://fhir.de/StructureDefinition/gkv/zuzahlungsstatus">
          <extension url="status"><valueBoolean value="false"/></extension>
        </extension>
        {{- else if .Detailed}}
        <extension url="http://fhir.de/StructureDefinition/gkv/zuzahlungsstatus">
          <extension url="status"><valueBoolean value="true"/></extension>
          <extension url="gueltigBis"><valueDate value="{{.YearEnd}}"/></extension>
        </extension>
        <extension url="https://gematik.de/fhir/vsdm2/StructureDefinition/VSDMDMPTeilnahme">
          <extension url="dmp">
            <valueCoding><system value="https://fhir.kbv.de/CodeSystem/KBV_CS_SFHIR_KBV_DMP"/><version value="1.07"/><code value="01"/></valueCoding>
          </extension>
          <extension url="zeitraum"><valuePeriod><start value="2019-04-01"/></valuePeriod></extension>
          <extension url="digitalesDMP"><valueBoolean value="false"/></extension>
        </extension>
        {{- end}}
{{- end}}
