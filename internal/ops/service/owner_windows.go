package service

import "errors"

func owner(string) (string, error) { return "", errors.ErrUnsupported }
