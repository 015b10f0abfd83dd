package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"time"
)

func tarball(files []file, date time.Time) ([]byte, error) {
	var packed bytes.Buffer
	compressor := gzip.NewWriter(&packed)
	archive := tar.NewWriter(compressor)
	add := func(name string, kind byte, f file) error {
		err := archive.WriteHeader(&tar.Header{
			Name: name, Typeflag: kind, Size: int64(len(f.data)), Mode: int64(f.mode()),
			ModTime: date, Uname: "root", Gname: "root", Format: tar.FormatGNU, // dpkg reads no PAX
		})
		if err == nil {
			_, err = archive.Write(f.data)
		}
		return err
	}
	seen := map[string]bool{}
	for _, f := range files {
		// dpkg makes only the folders that are listed.
		for i, c := range []byte(f.name) {
			if folder := f.name[:i+1]; c == '/' && !seen[folder] {
				seen[folder] = true
				if err := add(folder, tar.TypeDir, file{executable: true}); err != nil {
					return nil, err
				}
			}
		}
		if err := add(f.name, tar.TypeReg, f); err != nil {
			return nil, err
		}
	}
	err := errors.Join(archive.Close(), compressor.Close())
	return packed.Bytes(), err
}

func zipped(files []file, date time.Time) ([]byte, error) {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for _, f := range files {
		header := &zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: date.UTC()}
		header.SetMode(f.mode())
		member, err := archive.CreateHeader(header)
		if err != nil {
			return nil, err
		}
		if _, err := member.Write(f.data); err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return packed.Bytes(), err
}
