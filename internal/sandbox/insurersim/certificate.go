package insurersim

import (
	"bytes"
	"compress/gzip"
	"embed"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/template"
	"time"

	"github.com/google/uuid"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb"
	"eeb-proxy/internal/eeb/fhir"
)

// The documents are templates, so that they share no code with the proxy's readers.
//
//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"xml":     escape,
	"compact": func(d civil.Date) string { return strings.ReplaceAll(d.String(), "-", "") },
}).ParseFS(templateFiles, "templates/*"))

// These are made up, with right check digits.
const billingIK, otherIK = "109999994", "109999983"

// women tells the made-up persons' sex by their given name.
var women = []string{"Erika", "Mia", "Paula", "Vera", "Ulla", "Anna", "Frieda", "Nina"}

// certificateData fills the templates.
type certificateData struct {
	ID, HeaderID, PatientID, CoverageID string
	RequestID, Timestamp                string
	Insurer                             Options
	BillingIK                           string
	Person                              eeb.Person
	Female                              bool
	Start, End, YearEnd                 civil.Date
	Private, Detailed, VSDM2            bool
	Restricted, Reimbursed              bool
	Containers                          []container
}

type container struct {
	Name, Base64 string
}

func (i *Insurer) certificate(id string, request *fhir.Request, person Person) ([]byte, error) {
	now := i.options.Now()
	data := certificateData{
		ID: id, HeaderID: uuid.NewString(), PatientID: uuid.NewString(), CoverageID: uuid.NewString(),
		RequestID: request.ID, Timestamp: now.In(civil.Berlin).Format(time.RFC3339),
		Insurer: i.options, BillingIK: billingIK, Person: person.Person,
		Start: request.ServiceDate, End: quarterStart(request.ServiceDate, 1).AddDays(-1),
		Detailed: person.Outcome == InsuredRSA, VSDM2: request.Version == fhir.VSDM2,
	}
	switch today := civil.Of(now); person.Outcome {
	case Private:
		// The draft's coverage is for statutory insurance only.
		data.Private, data.VSDM2, data.Start, data.End = true, false, today, today
	case Expired:
		data.Start, data.End = quarterStart(today, -1), quarterStart(today, 0).AddDays(-1)
	case OtherPatient:
		data.Person = stranger
	case OtherInsurer:
		data.Insurer.Name, data.Insurer.IK = "Andere Musterkasse", otherIK
	case Restricted, Reimbursed: // The templates have these in the VSD containers only.
		data.Restricted, data.Reimbursed, data.VSDM2 = person.Outcome == Restricted, person.Outcome == Reimbursed, false
	}
	data.Female = slices.Contains(women, data.Person.Given)
	data.YearEnd = civil.Date{Year: data.End.Year, Month: 12, Day: 31}
	for _, name := range data.containerNames() {
		packed, err := pack(name, data)
		if err != nil {
			return nil, err
		}
		data.Containers = append(data.Containers, container{name, packed})
	}
	return render("certificate.xml", data)
}

// quarterStart returns the first day of the quarter that lies offset quarters after day's.
func quarterStart(day civil.Date, offset int) civil.Date {
	month := (day.Month-1)/3*3 + 1 + 3*offset
	return civil.Of(time.Date(day.Year, time.Month(month), 1, 12, 0, 0, 0, civil.Berlin))
}

func (d certificateData) containerNames() []string {
	switch {
	case d.VSDM2 || d.Person.KVNR == "":
		return nil
	case d.Private:
		return []string{"PersoenlicheVersichertendaten", "AllgemeineVersicherungsdaten"}
	default:
		return []string{"PersoenlicheVersichertendaten", "AllgemeineVersicherungsdaten", "GeschuetzteVersichertendaten"}
	}
}

// pack returns a VSD container as on a card: ISO-8859-15 in gzip.
func pack(name string, data certificateData) (string, error) {
	document, err := render(name, data)
	if err != nil {
		return "", err
	}
	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	_, err = encoding.HTMLEscapeUnsupported(charmap.ISO8859_15.NewEncoder()).Writer(zipper).Write(document)
	if err := errors.Join(err, zipper.Close()); err != nil {
		return "", fmt.Errorf("packing %s: %w", name, err)
	}
	return base64.StdEncoding.EncodeToString(packed.Bytes()), nil
}

func render[T any](name string, data T) ([]byte, error) {
	var b bytes.Buffer
	err := templates.ExecuteTemplate(&b, name, data)
	return b.Bytes(), err
}

func escape(text string) (string, error) {
	var b strings.Builder
	err := xml.EscapeText(&b, []byte(text))
	return b.String(), err
}
