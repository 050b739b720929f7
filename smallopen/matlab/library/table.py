"""All of MATLAB's functions that soe has, and those that it skips."""

from smallopen.matlab.library.arrays import ARRAYS
from smallopen.matlab.library.calling import named
from smallopen.matlab.library.files import FILES
from smallopen.matlab.library.handles import HANDLES
from smallopen.matlab.library.matrices import MATRICES
from smallopen.matlab.library.minima import MINIMA
from smallopen.matlab.library.numbers import NUMBERS
from smallopen.matlab.library.roots import ROOTS
from smallopen.matlab.library.sets import SETS
from smallopen.matlab.library.statistics import STATISTICS
from smallopen.matlab.library.strings import STRINGS
from smallopen.matlab.library.structs import STRUCTS
from smallopen.matlab.library.variables import VARIABLES

_TABLES = (NUMBERS, STATISTICS, MATRICES, ARRAYS, SETS, STRUCTS, STRINGS, HANDLES, ROOTS, MINIMA)
FUNCTIONS = {
    name: named(name, entry)
    for table in (*_TABLES, VARIABLES, FILES)
    for name, entry in table.items()
}

SKIPPED = frozenset(
    """fputs fdisp fwrite fflush format more echo diary warning lastwarn beep pause tic toc clc home
    who whos which help type ver version dir ls savefig saveas print exportgraphics xlswrite
    writetable writematrix writecell mkdir rmdir copyfile movefile pkg rehash
    profile dbstop dbclear narginchk nargchk figure close clf cla shg drawnow hold grid box axis
    axes gca gcf set get subplot tiledlayout nexttile plot plot3 plotyy yyaxis semilogx semilogy
    loglog line area fill patch bar barh bar3 stem stairs scatter scatter3 hist histogram histfit
    boxplot errorbar pie surf surfc mesh meshc contour contourf clabel imagesc pcolor quiver spy
    fplot ezplot colormap colorbar caxis clim shading view zoom rotate3d orient title sgtitle
    suptitle subtitle xlabel ylabel zlabel legend text gtext annotation rectangle xlim ylim zlim
    xticks yticks xticklabels yticklabels xtickangle xtickformat ytickformat xline yline hline vline
    refline datetick linkaxes uistack waitbar table array2table export_fig matlab2tikz tightfig
    suplabel axtoolbar input autocorr xcorr ksdensity summary""".split()
)
"""As statements, they plot or serve the screen, and change nothing that is computed."""
