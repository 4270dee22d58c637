! System (4) of Yin and Li (2021) for AUTO, with its exact derivatives. PAR(1) is k.
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision :: x, y, fear, g, loss

  x = u(1)
  y = u(2)
  fear = 1 + par(1)*y
  g = fear*(1 + x)
  loss = 0.5d0 + x + y
  f(1) = x*(5*x - loss*g)
  f(2) = y*(x - 1)*g
  if (ijac == 0) return
  dfdu(1, 1) = 10*x - loss*g - x*(g + loss*fear)
  dfdu(1, 2) = -x*(g + loss*par(1)*(1 + x))
  dfdu(2, 1) = y*(g + (x - 1)*fear)
  dfdu(2, 2) = (x - 1)*(g + y*par(1)*(1 + x))
  if (ijac == 1) return
  dfdp(1, 1) = -x*loss*y*(1 + x)
  dfdp(2, 1) = y*(x - 1)*y*(1 + x)
end subroutine func

subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t

  par(1) = 0
  u = 1
end subroutine stpnt

subroutine bcnd
end subroutine bcnd

subroutine icnd
end subroutine icnd

subroutine fopt
end subroutine fopt

subroutine pvls
end subroutine pvls
