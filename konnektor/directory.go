package konnektor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/beevik/etree"

	"eeb-proxy/internal/base/xmlread"
)

const directoryFile = "connector.sds"

// Info describes a Konnektor.
type Info struct {
	VendorID, Product, Firmware string
	// Services are those that this package uses, each in the version it chose.
	Services []Service
}

// A Service is an interface of the Konnektor, such as SignatureService 7.5.5.
type Service struct {
	Name, Version string
}

// A service is one that we speak, in any revision of these versions.
type service struct {
	name   string
	major  int
	minors []int
}

var (
	cardService        = &service{"CardService", 8, []int{1, 2}}
	certificateService = &service{"CertificateService", 6, []int{0}}
	eventService       = &service{"EventService", 7, []int{2}}
	signatureService   = &service{"SignatureService", 7, []int{4, 5}}
)

// A version is major, minor and revision.
type version [3]int

func (v version) atLeast(other version) bool { return slices.Compare(v[:], other[:]) >= 0 }
func (v version) String() string             { return fmt.Sprintf("%d.%d.%d", v[0], v[1], v[2]) }

type endpoint struct {
	version   version
	namespace string
	url       string
}

type directory struct {
	info      Info
	endpoints map[*service]endpoint
}

// Info returns what connector.sds says. The file is read once, and again after a call has failed to get through
// or was not understood.
func (c *Client) Info(ctx context.Context) (Info, error) {
	dir, err := c.loadDirectory(ctx)
	if err != nil {
		return Info{}, err
	}
	info := dir.info
	info.Services = slices.Clone(info.Services)
	return info, nil
}

func (c *Client) endpoint(ctx context.Context, s *service) (endpoint, error) {
	dir, err := c.loadDirectory(ctx)
	if err != nil {
		return endpoint{}, err
	}
	found, ok := dir.endpoints[s]
	if !ok {
		c.forget() // a device that is still starting may list it later
		return found, fmt.Errorf("konnektor: the device offers no usable %s %d.%d", s.name, s.major, s.minors[0])
	}
	return found, nil
}

func (c *Client) loadDirectory(ctx context.Context) (*directory, error) {
	dir := c.directory.Load()
	if dir != nil {
		return dir, nil
	}
	get := exchange{operation: directoryFile, url: c.base.JoinPath(directoryFile).String()}
	err := c.do(ctx, get, func(status int, body []byte) (err error) {
		if status != http.StatusOK {
			return statusError(status)
		}
		dir, err = c.readDirectory(body)
		return err
	})
	if err != nil {
		return nil, err
	}
	c.directory.Store(dir)
	return dir, nil
}

func (c *Client) readDirectory(body []byte) (*directory, error) {
	root, err := xmlread.Parse(body)
	if err != nil || root.Tag != "ConnectorServices" {
		return nil, errors.New("the answer is no service directory: check that the URL is the Konnektor's")
	}
	product := child(root, "ProductInformation")
	dir := &directory{
		info: Info{
			VendorID: text(product, "ProductIdentification", "ProductVendorID"),
			Product:  text(product, "ProductMiscellaneous", "ProductName"),
			Firmware: text(product, "ProductIdentification", "ProductVersion", "Local", "FWVersion"),
		},
		endpoints: map[*service]endpoint{},
	}
	for _, s := range []*service{cardService, certificateService, eventService, signatureService} {
		if best := c.newestEndpoint(s, children(root, "ServiceInformation", "Service")); best.url != "" {
			dir.endpoints[s] = best
			dir.info.Services = append(dir.info.Services, Service{s.name, best.version.String()})
		}
	}
	return dir, nil
}

func (c *Client) newestEndpoint(s *service, listed []*etree.Element) (best endpoint) {
	for _, entry := range listed {
		if entry.SelectAttrValue("Name", "") != s.name {
			continue
		}
		for _, offer := range children(entry, "Versions", "Version") {
			var v version
			// A missing revision counts as 0; anything worse fails the next test.
			_, _ = fmt.Sscanf(offer.SelectAttrValue("Version", ""), "%d.%d.%d", &v[0], &v[1], &v[2])
			if v[0] != s.major || !slices.Contains(s.minors, v[1]) || best.version.atLeast(v) {
				continue
			}
			if location := c.locate(offer); location != nil {
				best = endpoint{v, fmt.Sprintf("%s%s/v%d.%d", nsPrefix, s.name, v[0], v[1]), location.String()}
			}
		}
	}
	return best
}

// locate returns where to send the calls of an offered version, or nil.
func (c *Client) locate(offer *etree.Element) *url.URL {
	location := advertised(offer, "EndpointTLS", "https")
	if plain := advertised(offer, "Endpoint", "http"); plain != nil && c.base.Scheme == "http" {
		location = plain
	}
	switch {
	case location == nil || c.config.AdvertisedHosts:
	case location.Scheme == c.base.Scheme || c.tunnelled():
		location.Scheme, location.Host = c.base.Scheme, c.base.Host
	default: // the directory is served in plain text and the services are not, so the port differs
		location.Host = net.JoinHostPort(c.base.Hostname(), cmp.Or(location.Port(), "443"))
	}
	return location
}

// tunnelled reports whether the URL is the near end of a TLS tunnel, such as stunnel.
// The device behind it knows nothing of that, and advertises https.
func (c *Client) tunnelled() bool {
	trust := c.config.TLS
	trustsNone := trust == nil || trust.RootCAs == nil && !trust.InsecureSkipVerify
	host := c.base.Hostname()
	return c.base.Scheme == "http" && trustsNone && (strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback())
}

func advertised(offer *etree.Element, name, scheme string) *url.URL {
	element := child(offer, name)
	if element == nil {
		return nil
	}
	location, err := url.Parse(strings.TrimSpace(element.SelectAttrValue("Location", "")))
	if err != nil || location.Scheme != scheme || location.Host == "" {
		return nil
	}
	return location
}
