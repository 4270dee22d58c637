/* allee_kernel.encoding: text in other encodings, through the C library's iconv. */
#include <iconv.h>
#include <lauxlib.h>
#include <lua.h>
#include <stdint.h>

enum { MOST_UTF8_BYTES_PER_BYTE = 3 };

/* to_utf8(bytes, encoding) returns nothing if the bytes are not text in that encoding. */
static int to_utf8(lua_State *L) {
  size_t unread;
  char *input = (char *)luaL_checklstring(L, 1, &unread);
  const char *encoding = luaL_checkstring(L, 2);
  size_t capacity = MOST_UTF8_BYTES_PER_BYTE * unread, room = capacity;
  luaL_Buffer buffer;
  char *output = luaL_buffinitsize(L, &buffer, capacity);

  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1)
    return 0;
  size_t outcome = iconv(converter, &input, &unread, &output, &room);
  iconv_close(converter);
  if (outcome == (size_t)-1)
    return 0;
  luaL_pushresultsize(&buffer, capacity - room);
  return 1;
}

int luaopen_allee_kernel_encoding(lua_State *L) {
  static const luaL_Reg functions[] = {{"to_utf8", to_utf8}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
