# A module for ../modules.hcl that a study cannot hold.
check "always" { condition = true }
