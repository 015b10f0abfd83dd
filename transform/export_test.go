package transform

// FindParts lets the black-box tests take mails apart.
var FindParts = findParts
