# Installing and packing. The program finds its library from its own place, as ../share/lua/5.4,
# so nothing is compiled in and an installation may be moved.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LUADIR ?= $(PREFIX)/share/lua/5.4
LIBDIR ?= $(PREFIX)/lib/lua/5.4
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/allee

VERSION = $(shell sed -n 's/.*ALLEE_VERSION "\(.*\)"/\1/p' core/base/version.h)
DISTRIBUTED = $(wildcard Makefile *.md *.rockspec .ci .clang-format .clang-tidy .gitignore \
  .luacheckrc core docs examples lua mk models scripts stdlib tests)

# A path under DESTDIR as one word for the shell. A leading ~ is the home folder.
staged = "$(DESTDIR)$(if $(filter ~/%,$(firstword $(1))),$(HOME)$(patsubst ~/%,/%,$(1)),$(1))"

# Copies the files under the folder $(1) to the folder $(2), readable by all whatever the umask.
install_tree = (cd $(1) && find . -type f) | while read -r file; do \
  install -D -m 644 "$(1)/$$file" $(call staged,$(2))/"$$file" || exit 1; done

.PHONY: install uninstall dist

install: all
	@rm -rf $(call staged,$(LUADIR)/allee)
	install -D -m 755 $(BUILD)/allee $(call staged,$(BINDIR)/allee)
	install -D -m 755 $(BUILD)/allee_kernel.so $(call staged,$(LIBDIR)/allee_kernel.so)
	install -D -m 644 docs/allee.1 $(call staged,$(MANDIR)/man1/allee.1)
	@echo "install the library, models and examples in" $(call staged,$(LUADIR)/allee)
	@$(call install_tree,stdlib/allee,$(LUADIR)/allee)
	@$(call install_tree,models,$(LUADIR)/allee/bundled/models)
	@$(call install_tree,examples,$(LUADIR)/allee/bundled/examples)
	@echo "install the manual in" $(call staged,$(DOCDIR))
	@$(call install_tree,docs,$(DOCDIR)/docs)
	@install -m 644 README.md $(call staged,$(DOCDIR))

uninstall:
	rm -f $(call staged,$(BINDIR)/allee) $(call staged,$(LIBDIR)/allee_kernel.so) \
	  $(call staged,$(MANDIR)/man1/allee.1) $(call staged,$(DOCDIR)/README.md)
	rm -rf $(call staged,$(LUADIR)/allee) $(call staged,$(DOCDIR)/docs)
	@rmdir $(call staged,$(DOCDIR)) 2>/dev/null || true

dist:
	@mkdir -p $(BUILD)
	tar --sort=name --owner=0 --group=0 --numeric-owner --exclude=__pycache__ \
	  --transform 's,^,allee-$(VERSION)/,S' -czf $(BUILD)/allee-$(VERSION).tar.gz $(DISTRIBUTED)
