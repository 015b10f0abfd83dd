package konnektorsim

import (
	"maps"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/base/version"
)

// A route is one version of a service. Each has its own path, which shows the version a client chose.
type route struct{ service, version string }

func routes(signatureVersions []string) map[string]route {
	all := []route{{"CardService", "8.1.2"}, {"CertificateService", "6.0.1"}, {"EventService", "7.2.0"}}
	for _, version := range signatureVersions {
		all = append(all, route{"SignatureService", version})
	}
	byPath := map[string]route{}
	for _, r := range all {
		byPath["/ws/"+r.service+"/"+r.version] = r
	}
	return byPath
}

// namespace takes "/WSDL" as infix for the form that devices show in connector.sds.
func (r route) namespace(infix string) string {
	majorMinor := r.version[:max(0, strings.LastIndex(r.version, "."))]
	return gematik + "conn/" + r.service + infix + "/v" + majorMinor
}

func (s *Server) directory(host string) markup {
	versions := map[string]markup{}
	for _, path := range slices.Sorted(maps.Keys(s.routes)) {
		r := s.routes[path]
		var plain markup
		if s.options.TLS == nil {
			plain = xmlf(`<si:Endpoint Location="http://%s"/>`, host+path)
		}
		versions[r.service] += xmlf(`<si:Version TargetNamespace="%s" Version="%s"><si:Abstract/>%s<si:EndpointTLS Location="https://%s"/></si:Version>`,
			r.namespace("/WSDL"), r.version, plain, host+path)
	}
	var services markup
	for _, name := range slices.Sorted(maps.Keys(versions)) {
		services += xmlf(`<si:Service Name="%s"><si:Abstract/><si:Versions>%s</si:Versions></si:Service>`, name, versions[name])
	}
	return xmlf(directoryFormat, timestamp(time.Now()), version.SandboxVendor, s.options.TLS != nil, s.options.Username != "", services)
}

const directoryFormat = `
<sd:ConnectorServices xmlns="` + gematik + `int/version/ProductInformation/v1.1"
  xmlns:sd="` + gematik + `conn/ServiceDirectory/v3.1" xmlns:si="` + gematik + `conn/ServiceInformation/v2.0">
  <ProductInformation>
    <InformationDate>%s</InformationDate>
    <ProductTypeInformation><ProductType>Konnektor</ProductType><ProductTypeVersion>6.0.0</ProductTypeVersion></ProductTypeInformation>
    <ProductIdentification>
      <ProductVendorID>%s</ProductVendorID><ProductCode>sandbox</ProductCode>
      <ProductVersion><Local><HWVersion>1.0.0</HWVersion><FWVersion>1.0.0</FWVersion></Local></ProductVersion>
    </ProductIdentification>
    <ProductMiscellaneous><ProductVendorName>eeb-proxy</ProductVendorName><ProductName>Sandbox-Konnektor</ProductName></ProductMiscellaneous>
  </ProductInformation>
  <sd:TLSMandatory>%s</sd:TLSMandatory>
  <sd:ClientAutMandatory>%s</sd:ClientAutMandatory>
  <si:ServiceInformation>%s</si:ServiceInformation>
</sd:ConnectorServices>`
